#include "store/copies.h"

#include "base/file.h"
#include "base/text.h"
#include "store/inside.h"

#include <stdio.h>

DEFINE_AUTO(sqlite3, sqlite3_close)
DEFINE_AUTO(sqlite3_stmt, sqlite3_finalize)

/* VACUUM leaves out free pages, and with them whatever was deleted. */
status store_snapshot(const char *folder, const char *path, error *err)
{
    AUTO(database_close) database db = {0};
    AUTO(sqlite3_finalizep) sqlite3_stmt *query = NULL;
    TRY(database_open(&db, folder, SQLITE_OPEN_READONLY, err));
    /* The copy is only passed on, and syncing it would hold up the fetches' own syncs. */
    TRY(database_execute(&db, "PRAGMA synchronous = OFF", err));
    if (sqlite3_prepare_v2(db.handle, "VACUUM INTO ?1", -1, &query, NULL) == SQLITE_OK) {
        bind_text(query, 1, path);
        if (sqlite3_step(query) == SQLITE_DONE)
            return STATUS_OK;
    }
    return fail(err, STATUS_FAILED, "cannot copy " DATABASE_FILE " within the state folder: %s",
                sqlite3_errmsg(db.handle));
}

status store_check_file(const char *path, error *err)
{
    AUTO(sqlite3_closep) sqlite3 *handle = NULL;
    AUTO(sqlite3_finalizep) sqlite3_stmt *query = NULL;
    if (sqlite3_open_v2(path, &handle, SQLITE_OPEN_READONLY, NULL) != SQLITE_OK ||
        sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL) != SQLITE_OK ||
        sqlite3_prepare_v2(handle, "PRAGMA quick_check(1)", -1, &query, NULL) != SQLITE_OK ||
        sqlite3_step(query) != SQLITE_ROW || !text_equal(column_text(query, 0), "ok"))
        return fail(err, STATUS_FAILED, "the database in the backup is damaged");
    return STATUS_OK;
}

void store_remove_files(const char *folder)
{
    static const char *const suffixes[] = {"", "-wal", "-shm", "-journal"};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        BUFFER(path);
        buffer_printf(&path, "%s/" DATABASE_FILE "%s", folder, suffixes[i]);
        if (!path.failed)
            unlink(buffer_text(&path));
    }
}

status store_place_file(const char *path, const char *folder, error *err)
{
    BUFFER(place);
    buffer_printf(&place, "%s/" DATABASE_FILE, folder);
    TRY(buffer_check(&place, err));
    store_remove_files(folder);
    if (rename(path, buffer_text(&place)) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot move %s", path);
    return file_sync_folder(buffer_text(&place), err);
}

static status check_trail_head(store *s, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(&s->db, "SELECT mac FROM audit WHERE sequence = ?1", NULL, &query, err));
    sqlite3_bind_int64(query, 1, s->now.head.trail_sequence);
    TRY(database_next(&s->db, query, &found, err));
    if (!found || !span_equal(column_bytes(query, 0), SPAN_OF(s->now.head.trail_mac.bytes)))
        return fail(err, STATUS_FAILED, "its audit trail does not end as its head says");
    return STATUS_OK;
}

status store_check_whole(store *s, error *err)
{
    for (table_id t = 0; t < TABLE_COUNT; t++) {
        for (size_t i = 0; i < s->indexes[t].count; i++) {
            SECRET(row);
            TRY(store_get(s, t, s->indexes[t].entries[i]->key, &row, err));
        }
    }
    return check_trail_head(s, err);
}

static status copy_pages(sqlite3 *to, sqlite3 *from, const char *doing, error *err)
{
    sqlite3_backup *copy = sqlite3_backup_init(to, "main", from, "main");
    int result = copy ? sqlite3_backup_step(copy, -1) : sqlite3_errcode(to);
    sqlite3_backup_finish(copy);
    if (result != SQLITE_DONE)
        return fail(err, STATUS_FAILED, "cannot %s: %s", doing, sqlite3_errstr(result));
    return STATUS_OK;
}

/* Page by page, which works on a damaged file too. */
static status keep_aside(store *s, const char *path, error *err)
{
    AUTO(sqlite3_closep) sqlite3 *aside = NULL;
    if (sqlite3_open(path, &aside) != SQLITE_OK)
        return fail(err, STATUS_FAILED, "cannot make %s", path);
    TRY(copy_pages(aside, s->db.handle, "keep the present vault aside", err));
    return file_sync_folder(path, err);
}

/* Through SQLite, because renaming a file over one with a write-ahead log is not atomic. */
status store_overwrite(store *s, store *from, const char *aside, error *err)
{
    if (!s->db.handle || !from->db.handle || !database_is_in_place(&s->db))
        return fail(err, STATUS_FAILED,
                    DATABASE_FILE " was moved under the service\nrestart it, and restore again");
    database_rollback(&s->db);
    database_rollback(&from->db);
    if (aside)
        TRY(keep_aside(s, aside, err));
    TRY(copy_pages(s->db.handle, from->db.handle, "write the restored vault", err));
    database_flush_log(&s->db);
    s->db.fault.text[0] = '\0';
    for (table_id t = 0; t < TABLE_COUNT; t++)
        s->versions[t] += from->versions[t] + 1;
    return STATUS_OK;
}
