/* What a store is made of. Private to this folder. */
#pragma once

#include "store/index.h"
#include "store/schema.h"
#include "store/sealing.h"

#define RESCUE_FILE DATABASE_FILE ".rescued"

typedef enum {
    CHANGE_PLAIN,
    CHANGE_HIDDEN,    /* to a row of the draft */
    CHANGE_ANNOUNCED, /* a published draft made the row earlier, so there is nothing to undo */
} change_kind;

/* One change to an index since the last commit. */
typedef struct {
    change_kind kind;
    table_id where;
    index_entry *before; /* owned here; NULL if the key was new */
    index_entry *after;  /* NULL if the key was deleted */
} index_change;

typedef struct {
    store_head head;
    digest set;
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

/* Reads and checks a row, hidden or not, and appends it. */
status row_read(store *s, table_id t, const index_entry *entry, buffer *row, error *err);

static inline bool row_is_hidden(const store *s, const index_entry *entry)
{
    return entry && s->now.draft && entry->draft == s->now.draft;
}

/* Lists a row among the changes, as one that was created. */
status row_announce(store *s, table_id t, index_entry *entry, error *err);

/* At unlock: hides again what an unpublished draft has written. */
status draft_recall(store *s, error *err);

/* These serve the tables of rows and the notes alike, and check nothing. */
status sql_get(database *db, const char *name, const char *key, sqlite3_stmt **query, span *body,
               error *err);
status sql_put(database *db, const char *name, const char *key, span body, error *err);
status sql_delete(database *db, const char *name, const char *key, error *err);
bool sql_next(database *db, const char *name, const char *prefix, row_key *key);

/* Replaces *row with bytes that nothing vouches for, if they are at least a record. */
status unverified_row(span bytes, const char *name, buffer *row, error *err);

/* Writes TABLE_KEYSLOTS to wiped pages. SQLite wipes a row that it deletes, but not the copies that
 * it left behind when it moved the row between pages. */
status keyslots_rewrite(database *db, error *err);

/* Whether this is what store_withhold_tpm_slot() leaves of a row. */
bool row_is_withheld(table_id t, const char *key, span body);
