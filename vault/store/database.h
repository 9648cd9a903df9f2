/* One SQLite connection: its settings, statements and transactions. Private to this folder. */
#pragma once

#include "base/buffer.h"

#include <sqlite3.h>
#include <sys/types.h>

#define DATABASE_FILE "vault.db"

/* A fetch writes two whole pages for a hundred bytes, so they are small. */
enum { DATABASE_PAGE_SIZE = 1024 };

DEFINE_AUTO(sqlite3, sqlite3_close)
DEFINE_AUTO(sqlite3_stmt, sqlite3_finalize)

typedef struct {
    int64_t data, schema;
} file_versions;

typedef struct {
    sqlite3 *handle;
    struct {
        const char *sql;
        const char *table;
        sqlite3_stmt *prepared;
    } statements[160];
    bool written;      /* in this transaction */
    bool step_written; /* and so a savepoint is open */
    bool written_before_step;
    bool spoiled;     /* the transaction has lost changes, and must not commit */
    bool log_lingers; /* see database_flush_log() */
    bool is_unopened; /* see store_open_or_wait() */
    bool is_checked;  /* this and the next three: see schema_check() */
    bool is_foreign;
    file_versions checked;
    int64_t least_format;
    const char *folder;
    ino_t file, log; /* as they were when opened */
    error fault;     /* the latest failure to read or write, or empty */
} database;

/* `mode` holds SQLITE_OPEN flags. `folder` outlives the connection. */
status database_open(database *db, const char *folder, int mode, error *err);
status database_open_copy(database *db, const char *path, int mode, error *err); /* as it is */
void database_close(database *db);

/* Begins a transaction, unless one is open, and only on the expected schema. */
status database_begin(database *db, error *err);

/* A statement from the cache, inside the transaction. `sql` and `table` are static text, and
 * `table` fills a %s. The statement is reset when its variable leaves scope. */
status database_query(database *db, const char *sql, const char *table, sqlite3_stmt **query,
                      error *err);
void query_reset(sqlite3_stmt **query);
#define QUERY(name) AUTO(query_reset) sqlite3_stmt *(name) = NULL

status database_next(database *db, sqlite3_stmt *query, bool *found, error *err);
status database_write(database *db, sqlite3_stmt *query, error *err);
status database_write_row(database *db, sqlite3_stmt *query, error *err); /* exactly one */
status database_execute(database *db, const char *sql, error *err);

void bind_text(sqlite3_stmt *query, int at, const char *text);
void bind_bytes(sqlite3_stmt *query, int at, span bytes);
span column_bytes(sqlite3_stmt *query, int at);
const char *column_text(sqlite3_stmt *query, int at);

void database_begin_step(database *db);
void database_undo_step(database *db);
status database_commit(database *db, error *err); /* rolls back if it fails */
void database_rollback(database *db);

/* Empties the write-ahead log, where replaced rows would linger. A reader prevents that,
 * and db->log_lingers then stays set. */
void database_flush_log(database *db);

/* Whether the log has outgrown its usual size, and cannot be emptied. Call it between commits. */
bool database_log_is_long(database *db);

/* Writes to a deleted or replaced file would succeed, and be lost. Sets db->fault if not. */
bool database_is_in_place(database *db);
ino_t database_inode(const database *db, const char *suffix); /* 0 if there is no such file */
