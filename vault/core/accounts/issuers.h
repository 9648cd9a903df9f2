/* The CAs whose cards this vault takes, as rows of TABLE_STATE (docs/reference/issuers.md). */
#pragma once

#include "core/engine/call.h"
#include "crypto/certificate.h"

#define ISSUER_PREFIX "issuer/"

/* Every login reads them all. */
enum { MOST_ISSUERS = 100 };

/* Everything here borrows from `row`. The last four texts are as in a `certificate`. */
typedef struct {
    buffer row;
    row_key key;
    span der;
    const char *subject;
    int64_t expires;
    int64_t request;
    bool manages_pins;
    const char *whole, *name, *issuer_name, *holder;
} issuer;

#define ISSUER(name) AUTO(issuer_free) issuer name = {0}
void issuer_free(issuer *i);

/* To visit all: ISSUER(i); while (issuer_next(v, &i)) TRY(issuer_load(v, &i, err)); */
bool issuer_next(vault *v, issuer *i);
status issuer_load(vault *v, issuer *i,
                   error *err); /* by i->key; `der` is empty if there is none */
row_key issuer_key(const char *whole);

status issuer_save(vault *v, span der, bool manages_pins, int64_t request, error *err);
size_t issuers_count(vault *v);

/* Appends their certificates, as a list of bytes. */
status issuers_list(vault *v, buffer *certificates, error *err);
