/* The vault's rows: records under text keys, in a few tables (docs/internals/store.md).
 *
 * Once the store is unlocked, an index in memory knows every key and the tag of its row, and each
 * read is checked against it. So a row that is edited, removed, added or put back behind the
 * service's back is an error, never an answer. Writes gather until store_commit(). */
#pragma once

#include "base/fields.h"
#include "crypto/symmetric.h"

typedef enum {
    /* In the clear, because a locked vault needs them; authenticated once it is unlocked. */
    TABLE_VAULT,
    TABLE_KEYSLOTS,
    TABLE_SETTINGS,
    /* Encrypted. Row keys are in the clear in every table. */
    TABLE_STATE, /* single rows, each under the name of the module that keeps it */
    TABLE_ACCOUNTS,
    TABLE_SECRETS,
    TABLE_VALUES,
    TABLE_REQUESTS,
    TABLE_ENDINGS,
    TABLE_GRANTS,
    TABLE_HOLDS,
    TABLE_WAIVERS,
    TABLE_REPORTS,
    TABLE_FLEET,
    TABLE_COUNT,
} table_id;

/* Returned by value, so that key_of(...).text can be an argument. A key that does not fit names
 * no row, and store_put() refuses it. */
typedef struct {
    char text[512];
} row_key;
row_key key_of(const char *format, ...) PRINTF_LIKE(1);

/* Formats an int64_t so that keys sort as their numbers do. */
#define KEY_NUMBER "%012" PRId64

/* The TPM slot's key in TABLE_KEYSLOTS. A copy of the store keeps only the field "pcrs" of that
 * row, and nothing vouches for it there: see store_withhold_tpm_slot(). */
#define TPM_SLOT_NAME "tpm"
#define RESCUE_KIT_NAME "rescue-kit" /* on a member of a fleet, whose copies lack it */

typedef struct store store;

/* Opens FOLDER/vault.db, making it if there is none. It starts locked. One with a foreign schema
 * opens too, so that it can be restored: it has a store_fault(), and no row can be used. */
status store_open(const char *folder, store **opened, error *err);

/* The same, but a file that cannot be opened for now is a store_fault(): see store_recover(). */
status store_open_or_wait(const char *folder, store **opened, error *err);
void store_close(store *s);

/* What each commit signs together with the set of all rows. */
typedef struct {
    int64_t commits;
    int64_t time;           /* of the latest commit */
    int64_t trail_sequence; /* the latest audit record... */
    digest trail_mac;       /* ...and its link in the chain */
    int64_t counter;        /* the TPM counter that goes with this state */
    int64_t counter_wanted; /* how far the counter has yet to go */
} store_head;

/* Checks every row against the head, and builds the index. `fresh` starts an empty store. */
status store_unlock(store *s, span root_key, span vault_id, bool fresh, error *err);
void store_lock(store *s); /* wipes the keys, and drops what was not committed */
store_head *store_head_of(store *s);

/* Replaces *row, and leaves it empty if there is no such key: see record_of(). While the store is
 * locked, only the clear tables can be read, and what they say is unverified. */
status store_get(store *s, table_id t, const char *key, buffer *row, error *err);
status store_put(store *s, table_id t, const char *key, const buffer *row, error *err);
status store_put_fields(store *s, table_id t, const char *key, const stored_field *table,
                        const void *from, error *err);
status store_delete(store *s, table_id t, const char *key, error *err); /* absent is fine */
status store_delete_all(store *s, table_id t, const char *prefix, error *err);

/* Steps *key to the next key with this prefix, in byte order; start from an empty one. Rows may be
 * written or deleted between steps: for (row_key k = {0}; store_next(s, t, "", &k);) */
bool store_next(store *s, table_id t, const char *prefix, row_key *key);
bool store_next_ending(store *s, table_id t, const char *suffix, row_key *key); /* if unlocked */
bool store_has(store *s, table_id t, const char *key);
size_t store_count(store *s, table_id t, const char *prefix);

/* Changes whenever the table may have, so that a cache knows when to reload. */
uint64_t store_version(const store *s, table_id t);

/* A flag in memory for the caller's use, cleared when the row changes or the store is locked. */
bool store_is_checked(store *s, table_id t, const char *key);
void store_set_checked(store *s, table_id t, const char *key);

/* Notes that can be written while the store is locked. Nothing vouches for them. */
status store_note_put(store *s, const char *key, const buffer *note, error *err);
status store_note_get(store *s, const char *key, buffer *note, error *err);
status store_note_delete(store *s, const char *key, error *err);
bool store_note_next(store *s, const char *prefix, row_key *key);

/* A step is the part of a commit that one request makes, and can be undone alone. */
void store_begin_step(store *s);
void store_undo_step(store *s);

/* The rows that were written or deleted since the last commit, in that order. The table of one that
 * a draft hides is given as TABLE_COUNT. */
size_t store_change_count(const store *s);
table_id store_change(const store *s, size_t which, row_key *key);
bool store_change_creates(const store *s, size_t which); /* there was no such row before it */
bool store_change_stands(store *s, size_t which);        /* it wrote the row as that is now */

bool store_is_dirty(const store *s);
void store_touch(store *s); /* the head has changed */

/* Durable when it returns. After a failure, everything since the last commit is undone. */
status store_commit(store *s, error *err);
void store_abandon(store *s);

/* Why the file cannot be relied on, or NULL. A commit that succeeds clears a failure to write. */
const char *store_fault(const store *s);

/* A row that failed its check and still does, or NULL. Other rows are served meanwhile. */
const char *store_damage(store *s);

/* Tries to get over a fault, between commits: takes up a file that was moved or replaced if it
 * holds the latest commit, and tries a write. `root_key` is empty while locked. */
void store_recover(store **s, span root_key);
