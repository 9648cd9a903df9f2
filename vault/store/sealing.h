/* How rows, the set of rows and the head are authenticated. Private to this folder. */
#pragma once

#include "store/store.h"

typedef struct {
    seal_key *rows;
    mac_key *set;
    mac_key *head;
} store_keys;

/* The vault's id goes into each key, which binds every row to its vault. */
status store_keys_derive(span root_key, span vault_id, store_keys *keys, error *err);
void store_keys_free(store_keys *keys);

/* A body is bound to its table and key, and ends in its tag. Both calls append. */
status row_seal(const store_keys *keys, table_id t, const char *key, span row, buffer *body,
                error *err);
status row_unseal(const store_keys *keys, table_id t, const char *key, span body, buffer *row,
                  error *err);
span row_tag(span body);        /* empty if the body is too short to have one */
span row_clear_text(span body); /* of a clear table's row, unverified */

/* Adds a row to the set's digest, or takes it out again. This is the keyed incremental set hash
 * MSet-XOR-Hash of Clarke et al. (2003). The digest never leaves memory: the head's MAC covers it.
 */
status set_toggle(const store_keys *keys, table_id t, const char *key, span tag, digest *set,
                  error *err);

status head_mac(const store_keys *keys, const digest *set, span body, digest *mac, error *err);
extern const stored_field head_fields[];
status head_decode(span body, store_head *head, error *err);
