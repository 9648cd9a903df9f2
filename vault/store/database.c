#include "store/database.h"

#include "base/text.h"
#include "store/schema.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

enum { BUSY_PATIENCE_MS = 1000, LOG_SIZE = 8 << 20 };

static status fail_sqlite(database *db, const char *doing, error *err)
{
    int code = sqlite3_errcode(db->handle) & 0xff;
    /* sqlite3_system_errno() stays 0 after a failed commit. */
    int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? errno : 0;
    error_set(&db->fault, "cannot %s " DATABASE_FILE ": %s%s%s", doing, sqlite3_errmsg(db->handle),
              cause ? ": " : "", cause ? strerror(cause) : "");
    /* After some errors SQLite rolls the whole transaction back by itself. */
    db->spoiled |= db->written && sqlite3_get_autocommit(db->handle);
    return fail(err, STATUS_UNAVAILABLE, "%s", db->fault.text);
}

status database_execute(database *db, const char *sql, error *err)
{
    if (sqlite3_exec(db->handle, sql, NULL, NULL, NULL) != SQLITE_OK)
        return fail_sqlite(db, "use", err);
    return STATUS_OK;
}

/* The file is not trusted, so its schema may not bring code with it. */
static bool distrust_schema(sqlite3 *handle)
{
    return sqlite3_db_config(handle, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL) == SQLITE_OK &&
           sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL) == SQLITE_OK &&
           sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL) == SQLITE_OK &&
           sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL) == SQLITE_OK &&
           sqlite3_drop_modules(handle, NULL) == SQLITE_OK;
}

status database_open_copy(database *db, const char *path, int mode, error *err)
{
    if (sqlite3_open_v2(path, &db->handle, mode | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK ||
        !distrust_schema(db->handle))
        return fail_sqlite(db, "open", err);
    sqlite3_busy_timeout(db->handle, BUSY_PATIENCE_MS);
    return database_execute(db, "PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY", err);
}

status database_open(database *db, const char *folder, int mode, error *err)
{
    BUFFER(path);
    buffer_printf(&path, "%s/" DATABASE_FILE, folder);
    TRY(buffer_check(&path, err));
    db->folder = folder;
    TRY(database_open_copy(db, buffer_text(&path), mode, err));
    /* A reader goes through its pages once. Its cache would stay, locked, in a worker's heap. */
    if (mode & SQLITE_OPEN_READONLY)
        return database_execute(db, "PRAGMA cache_size = 32", err);
    /* SQLite settles for reading, and that connection would never write again. */
    if (sqlite3_db_readonly(db->handle, "main") == 1)
        return fail(err, STATUS_UNAVAILABLE,
                    "cannot write " DATABASE_FILE ": it or its file system is read-only");
    db->log_lingers = true; /* an earlier run may have been killed before it could empty it */
    return database_execute(db,
                            phrase_of("PRAGMA page_size = %d; PRAGMA journal_mode = WAL;"
                                      "PRAGMA synchronous = FULL;"
                                      "PRAGMA journal_size_limit = %d",
                                      DATABASE_PAGE_SIZE, LOG_SIZE)
                                .text,
                            err);
}

void database_close(database *db)
{
    for (size_t i = 0; i < COUNT_OF(db->statements); i++)
        sqlite3_finalize(db->statements[i].prepared);
    sqlite3_close(db->handle);
    *db = (database){0};
}

static status prepare(database *db, const char *sql, const char *table, sqlite3_stmt **query,
                      error *err)
{
    size_t at = 0;
    while (at < COUNT_OF(db->statements) && db->statements[at].prepared &&
           (db->statements[at].sql != sql || db->statements[at].table != table))
        at++;
    if (at == COUNT_OF(db->statements))
        return fail(err, STATUS_FAILED, "the cache of SQL statements is full");
    if (!db->statements[at].prepared) {
        char text[512];
        snprintf(text, sizeof text, sql, table);
        if (sqlite3_prepare_v3(db->handle, text, -1, SQLITE_PREPARE_PERSISTENT,
                               &db->statements[at].prepared, NULL) != SQLITE_OK)
            return fail_sqlite(db, "read", err);
        db->statements[at].sql = sql;
        db->statements[at].table = table;
    }
    *query = db->statements[at].prepared;
    return STATUS_OK;
}

void query_reset(sqlite3_stmt **query)
{
    if (*query) {
        sqlite3_reset(*query);
        sqlite3_clear_bindings(*query);
    }
}

static status control(database *db, const char *sql, error *err)
{
    QUERY(query);
    TRY(prepare(db, sql, NULL, &query, err));
    return sqlite3_step(query) == SQLITE_DONE ? STATUS_OK : fail_sqlite(db, "write", err);
}

status database_begin(database *db, error *err)
{
    if (db->spoiled || !db->handle)
        return fail(err, STATUS_UNAVAILABLE, "%s", db->fault.text);
    if (!sqlite3_get_autocommit(db->handle))
        return STATUS_OK;
    TRY(control(db, "BEGIN", err));
    status result = schema_check(db, err);
    if (result != STATUS_OK) {
        db->fault = *err;
        database_rollback(db);
    }
    return result;
}

status database_query(database *db, const char *sql, const char *table, sqlite3_stmt **query,
                      error *err)
{
    TRY(database_begin(db, err));
    return prepare(db, sql, table, query, err);
}

status database_next(database *db, sqlite3_stmt *query, bool *found, error *err)
{
    int result = sqlite3_step(query);
    *found = result == SQLITE_ROW;
    return *found || result == SQLITE_DONE ? STATUS_OK : fail_sqlite(db, "read", err);
}

status database_write(database *db, sqlite3_stmt *query, error *err)
{
    if (!db->step_written) {
        TRY(control(db, "SAVEPOINT step", err));
        db->written_before_step = db->written;
    }
    db->written = db->step_written = true;
    return sqlite3_step(query) == SQLITE_DONE ? STATUS_OK : fail_sqlite(db, "write", err);
}

status database_write_row(database *db, sqlite3_stmt *query, error *err)
{
    TRY(database_write(db, query, err));
    if (sqlite3_changes(db->handle) == 1)
        return STATUS_OK;
    db->spoiled = true;
    error_set(&db->fault, "SQLite did not store a row in " DATABASE_FILE);
    return fail(err, STATUS_UNAVAILABLE, "%s", db->fault.text);
}

void bind_text(sqlite3_stmt *query, int at, const char *text)
{
    sqlite3_bind_text(query, at, text, -1, SQLITE_STATIC);
}

void bind_bytes(sqlite3_stmt *query, int at, span bytes)
{
    sqlite3_bind_blob64(query, at, bytes.size ? bytes.data : (const void *)"", bytes.size,
                        SQLITE_STATIC);
}

span column_bytes(sqlite3_stmt *query, int at)
{
    const uint8_t *data = sqlite3_column_blob(query, at);
    return (span){data, data ? (size_t)sqlite3_column_bytes(query, at) : 0};
}

const char *column_text(sqlite3_stmt *query, int at)
{
    return (const char *)sqlite3_column_text(query, at);
}

static void end_step(database *db, bool undo)
{
    error err;
    if (db->step_written && !db->spoiled)
        db->spoiled = (undo && control(db, "ROLLBACK TO step", &err) != STATUS_OK) ||
                      control(db, "RELEASE step", &err) != STATUS_OK;
    /* What was undone needs no commit, unless that is to show that a fault has passed. */
    bool is_clean =
        undo && db->step_written && !db->spoiled && !db->fault.text[0] && !db->written_before_step;
    /* SQLite does not restore the free pages that a step has filled, and the next commit would
     * write them. A step that handles keys has its transaction to itself, so it ends here. */
    if (is_clean)
        database_rollback(db);
    db->step_written = false;
}

void database_begin_step(database *db)
{
    end_step(db, false);
}

void database_undo_step(database *db)
{
    end_step(db, true);
}

void database_rollback(database *db)
{
    if (db->handle && !sqlite3_get_autocommit(db->handle))
        sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
    db->written = db->step_written = db->spoiled = false;
}

status database_commit(database *db, error *err)
{
    status result = STATUS_OK;
    if (db->spoiled || (db->written && db->folder && !database_is_in_place(db)))
        result = fail(err, STATUS_UNAVAILABLE, "%s", db->fault.text);
    else if (db->handle && !sqlite3_get_autocommit(db->handle))
        result = control(db, "COMMIT", err);
    if (result == STATUS_OK && db->written)
        db->fault.text[0] = '\0';
    database_rollback(db);
    return result;
}

void database_flush_log(database *db)
{
    sqlite3_busy_timeout(db->handle, 0);
    db->log_lingers = sqlite3_wal_checkpoint_v2(db->handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL,
                                                NULL) != SQLITE_OK;
    sqlite3_busy_timeout(db->handle, BUSY_PATIENCE_MS);
}

bool database_log_is_long(database *db)
{
    char path[PATH_MAX];
    struct statx facts;
    snprintf(path, sizeof path, "%s/" DATABASE_FILE "-wal", db->folder);
    if (statx(AT_FDCWD, path, 0, STATX_SIZE, &facts) != 0 || facts.stx_size <= LOG_SIZE)
        return false;
    database_rollback(db);
    database_flush_log(db);
    return db->log_lingers;
}

/* Asking for the file's times too would make Linux 6.13 and later store a new one with each write.
 */
ino_t database_inode(const database *db, const char *suffix)
{
    char path[PATH_MAX];
    struct statx facts;
    snprintf(path, sizeof path, "%s/" DATABASE_FILE "%s", db->folder, suffix);
    return statx(AT_FDCWD, path, 0, STATX_INO, &facts) == 0 ? facts.stx_ino : 0;
}

bool database_is_in_place(database *db)
{
    if (db->file == database_inode(db, "") && db->log == database_inode(db, "-wal"))
        return true;
    error_set(&db->fault, DATABASE_FILE " or its log was deleted or replaced");
    return false;
}
