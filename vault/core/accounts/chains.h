/* The chains with which each login key has been verified. They outlast the account, because what
 * the key signed does: an export needs the chain of that day, and a card is often revoked only
 * after it has been replaced. */
#pragma once

#include "core/engine/call.h"
#include "crypto/certificate.h"

/* Everything here borrows from `row`. */
typedef struct {
    buffer row;
    fingerprint key;
    const char *account; /* that enrolled it last */
    record history;      /* a list of {since, chain}, oldest first; a chain is a list of bytes */
    record links;        /* of the latest chain, from the card up: {holder, issuer_name, serial} */
} key_chains;

#define KEY_CHAINS(name) AUTO(key_chains_free) key_chains name = {0}
void key_chains_free(key_chains *k);

/* To visit all: KEY_CHAINS(k); while (key_chains_next(v, &k)) TRY(key_chains_load(v, &k, err)); */
bool key_chains_next(vault *v, key_chains *k);
status key_chains_load(vault *v, key_chains *k, error *err); /* by k->key; may leave it empty */

/* Makes this verified chain the latest, and loads *k anew. */
status key_chains_add(vault *v, key_chains *k, const char *account_name, record chain, error *err);

/* The one that was the latest at this time, or an empty list. */
record key_chains_at(const key_chains *k, int64_t time);

typedef struct {
    bool is_trusted;   /* one of its CAs is an issuer */
    bool manages_pins; /* and one of those does */
    bool is_revoked;   /* it, or a CA above it */
    int64_t crl_due;   /* the earliest; 0 if its own CA's was never loaded */
} chain_standing;

/* By the issuers and CRLs of today. `without`, a list of texts, names issuers to take as gone. */
status key_chains_judge(vault *v, const key_chains *k, record without, chain_standing *standing,
                        error *err);

/* Appends the CAs that may sign a CRL: the issuers, and those that cards have brought along. */
status key_chains_list_cas(vault *v, buffer *certificates, error *err);

/* When the vault learnt that this login key's certificate is revoked, or 0. */
status key_revoked_at(vault *v, const fingerprint *key, int64_t *time, error *err);
status key_set_revoked(vault *v, const fingerprint *key, bool revoked, error *err);
