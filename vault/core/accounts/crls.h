/* What the vault keeps of each CRL: its dates, and the marks of its serial numbers in 256 parts, so
 * that a look-up reads one small row and a large CRL is stored a little at a time.
 *
 * CRLs are kept under their CA's name, since after a change of key the new one signs for the old
 * one's certificates too. They outlast their issuer, so adding it again admits no older CRL. */
#pragma once

#include "core/engine/call.h"
#include "crypto/certificate.h"

enum { CRL_PARTS = 256 };

/* A CRL on its way into the store. */
typedef struct {
    crl_facts facts;
    buffer marks;
    size_t parts_done, bytes_done;
    bool has_changed; /* any part */
} crl_load;

/* Stores some more of it, and is done when `parts_done` is CRL_PARTS. Refuses one that is older
 * than the stored one. Of two that are loaded at once, the later to begin goes on. */
status crl_store_some(vault *v, crl_load *load, error *err);

typedef struct {
    bool lists_it;
    int64_t issued, due, entries; /* of the one that lasts longest; `due` is 0 if there is none */
} crl_answer;

/* What the CRLs of the CA with this name say. `serial` may be NULL. */
status crls_ask(vault *v, const char *name, const serial_mark *serial, bool of_a_ca,
                crl_answer *answer, error *err);
