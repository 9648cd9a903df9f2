/* What a store is made of. Private to this folder. */
#pragma once

#include "store/index.h"
#include "store/schema.h"
#include "store/sealing.h"

#define RESCUE_FILE DATABASE_FILE ".rescued"

typedef enum {
    CHANGE_PLAIN,
    CHANGE_HIDDEN,    /* to a row of the draft, or only to a row's sealing */
    CHANGE_ANNOUNCED, /* a published draft made the row earlier, so there is nothing to undo */
} change_kind;

/* One change to an index since the last commit. */
typedef struct {
    change_kind kind;
    table_id where;
    index_entry *before; /* owned here; NULL if the key was new */
    index_entry *after;  /* NULL if the key was deleted */
} index_change;

/* While former root keys are kept, the digest of the set is the tally, carried on. */
typedef struct {
    size_t former_count;
    uint8_t generation; /* of the index's entries that are known to be under the present key */
    digest set;         /* of those entries, under the present key */
    size_t rows_left;   /* all other entries */
    table_id tables_wiped;
    bool has_ended; /* and the commit will wipe the former keys */
} rekey_state;

enum { MOST_FORMER_KEYS = 8 };

typedef struct {
    buffer seed; /* empty unless a change of the root key is being prepared */
    store_keys keys;
    table_id table; /* with `key`, the last row that is counted */
    row_key key;
    digest set;
} row_tally;

typedef struct {
    store_head head;
    digest set;
    rekey_state rekey;
    size_t changes;
    bool touched;
    uint32_t draft;             /* the one that is not published, or 0 */
    size_t hidden[TABLE_COUNT]; /* how many rows it has */
} store_state;

/* A row that has passed its check, or a value as it is sealed. Only that very row has its tag, so
 * it is never out of date. */
typedef struct {
    uint8_t tag[SEAL_TAG_SIZE];
    buffer row;
    int64_t file; /* for a value: SQLite's data_version when it was read */
} known_row;

enum { KNOWN_ROWS = 16384, LARGEST_KNOWN_ROW = 1024 };

struct store {
    database db;
    bool unlocked;
    buffer vault_id;
    store_keys keys;
    store_keys former[MOST_FORMER_KEYS];     /* the oldest first */
    store_keys tally_keys[MOST_FORMER_KEYS]; /* of the switch away from each */
    row_tally tally;
    size_t former_count;     /* follows now.rekey */
    table_id resealed_table; /* where the search for rows to reseal goes on */
    row_key resealed_key;
    row_index indexes[TABLE_COUNT];
    uint64_t versions[TABLE_COUNT];
    store_state now, at_step, at_commit;
    known_row known[KNOWN_ROWS];
    index_change *changes;
    size_t changes_capacity;
    uint32_t drafts;           /* how many there have been */
    bool is_in_draft;          /* its writer is running */
    uint64_t keyslots_version; /* at the last commit */
    error damage;              /* about a row that failed its check, or empty */
    table_id damaged_table;
    row_key damaged_key;
};

status store_connect(const char *folder, int mode, store **opened, error *err);

/* Fills the empty indexes from the file, and s->now.set under these keys. */
status indexes_load(store *s, const store_keys *keys, error *err);
status fail_tampered(error *err);

/* Reads and checks a row, hidden or not, and appends it. */
status row_read(store *s, table_id t, const index_entry *entry, buffer *row, error *err);

status row_read_printed(store *s, table_id t, const index_entry *entry, buffer *row,
                        row_print *print, error *err);

static inline bool row_is_tpm_slot(table_id t, const char *key)
{
    return t == TABLE_KEYSLOTS && strcmp(key, TPM_SLOT_NAME) == 0;
}

static inline bool tally_is_kept(const store *s)
{
    return s->tally.seed.size > 0;
}

status row_print_of(table_id t, const char *key, span body, row_print *print, error *err);
void tally_follow(store *s, table_id t, index_entry *gone, index_entry *come); /* an index_swap() */
void tally_drop(store *s);

static inline bool row_is_hidden(const store *s, const index_entry *entry)
{
    return entry && s->now.draft && entry->draft == s->now.draft;
}

/* Lists a row among the changes, as one that was created. */
status row_announce(store *s, table_id t, index_entry *entry, error *err);

/* At unlock: hides again what an unpublished draft has written. */
status draft_recall(store *s, error *err);

/* Writes a row as it is, under the present key. */
status row_reseal(store *s, table_id t, const index_entry *entry, span row, error *err);

/* At unlock: the first finds the former keys, before any row is counted, and the second takes every
 * row to be under one of them. */
status rekey_recall(store *s, error *err);
void rekey_resume(store *s);
void rekey_undo(store *s);   /* brings the keys back into line with s->now... */
void rekey_settle(store *s); /* ...or wipes those that it has forgotten */
const store_keys *rekey_set_keys(const store *s);
span rekey_set_member(const store *s, const index_entry *entry); /* what that digest has of a row */
status rekey_print(const store *s, table_id t, index_entry *entry, span body,
                   error *err); /* if due */
status rekey_unseal(store *s, table_id t, const index_entry *entry, span body, buffer *row,
                    error *err);
status rekey_follow(const store *s, table_id t, const index_entry *before, const index_entry *after,
                    rekey_state *next, error *err); /* one change of a row */

/* These serve the tables of rows and the notes alike, and check nothing. */
status sql_get(database *db, const char *name, const char *key, sqlite3_stmt **query, span *body,
               error *err);
status sql_put(database *db, const char *name, const char *key, span body, error *err);
status sql_delete(database *db, const char *name, const char *key, error *err);
bool sql_next(database *db, const char *name, const char *prefix, row_key *key);

/* For a table in which every row has been written anew. SQLite has wiped the pages that held the
 * earlier rows, except the first few, which it kept for new ones. Those may have copies of earlier
 * rows in their unused space, so this fills them to the brim once. */
status sql_wipe_first_pages(database *db, const char *name, error *err);

/* Replaces *row with bytes that nothing vouches for, if they are at least a record. */
status unverified_row(span bytes, const char *name, buffer *row, error *err);

/* Writes TABLE_KEYSLOTS to wiped pages. SQLite wipes a row that it deletes, but not the copies that
 * it left behind when it moved the row between pages. */
status keyslots_rewrite(database *db, error *err);

/* Whether this is what store_withhold_tpm_slot() leaves of a row. */
bool row_is_withheld(table_id t, const char *key, span body);
