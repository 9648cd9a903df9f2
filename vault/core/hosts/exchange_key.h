/* The key that parcels for this vault are encrypted to.
 *
 * A member renews its own with its root key, or a copy of its store that can be opened would read
 * all later envelopes too. Each renewed key has a random token, which only the authority is told.
 * The authority takes a receipt, and the key in it, only with the token of the key that it has. So
 * such a copy, though it still has the vault key, cannot put in a key of its own either. */
#pragma once

#include "core/hosts/rows.h"

/* All borrow from `row`. */
typedef struct {
    buffer row;
    span private_key, public_key;
    span token;     /* empty for the first key */
    record earlier; /* a list of {private_key, token}, which the authority may still be using */
} exchange_keys;

#define EXCHANGE_KEYS(name) AUTO(exchange_keys_free) exchange_keys name = {.row.locked = true}
void exchange_keys_free(exchange_keys *keys);
status exchange_keys_load(vault *v, exchange_keys *keys, error *err);
status exchange_keys_drop_earlier(vault *v, exchange_keys *keys, error *err);

status exchange_key_create(vault *v, error *err);
status exchange_key_renew(vault *v, error *err);
status exchange_key_public(vault *v, buffer *key, error *err);

/* A receipt has the token of its key, and those of the earlier keys. */
status exchange_key_put_tokens(vault *v, buffer *receipt, error *err);
span exchange_key_token(record receipt);
bool exchange_key_follows(record receipt, span token);
