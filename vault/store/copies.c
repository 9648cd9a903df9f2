#include "store/copies.h"

#include "base/file.h"
#include "base/text.h"
#include "store/inside.h"

#include <stdio.h>

/* VACUUM leaves out free pages, and with them whatever was deleted. */
static status snapshot(database *db, const char *path, error *err)
{
    AUTO(sqlite3_finalizep) sqlite3_stmt *query = NULL;
    TRY(database_begin(db, err)); /* VACUUM would hide some changes of the schema */
    database_rollback(db);
    /* The copy is only passed on, and syncing it would hold up the fetches' own syncs. */
    TRY(database_execute(db, "PRAGMA synchronous = OFF", err));
    if (sqlite3_prepare_v2(db->handle, "VACUUM INTO ?1", -1, &query, NULL) == SQLITE_OK) {
        bind_text(query, 1, path);
        if (sqlite3_step(query) == SQLITE_DONE)
            return store_withhold_tpm_slot(path, false, err);
    }
    return fail(err, STATUS_FAILED, "cannot copy " DATABASE_FILE " within the state folder: %s",
                sqlite3_errmsg(db->handle));
}

status store_snapshot(const char *folder, const char *path, error *err)
{
    AUTO(database_close) database db = {0};
    TRY(database_open(&db, folder, SQLITE_OPEN_READONLY, err));
    return snapshot(&db, path, err);
}

status store_snapshot_replaced(const char *folder, const char *name, const char *path, error *err)
{
    AUTO(database_close) database db = {0};
    BUFFER(source);
    buffer_printf(&source, "%s/%s", folder, name);
    TRY(buffer_check(&source, err));
    /* Opened for writing, so that SQLite leaves no log beside it. */
    if (database_open_copy(&db, buffer_text(&source), SQLITE_OPEN_READWRITE, err) == STATUS_OK &&
        snapshot(&db, path, err) == STATUS_OK)
        return STATUS_OK;
    return fail(err, STATUS_FAILED,
                "no backup can be made of %s: %s\nif it is damaged, move it off this host as it is",
                buffer_text(&source), err->text);
}

static status check_file(database *db, const char *path, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_open_copy(db, path, SQLITE_OPEN_READONLY, err));
    TRY(database_query(db, "PRAGMA quick_check(1)", NULL, &query, err));
    TRY(database_next(db, query, &found, err));
    return found && text_equal(column_text(query, 0), "ok")
               ? STATUS_OK
               : fail(err, STATUS_FAILED, "it fails SQLite's check");
}

status store_check_file(const char *path, error *err)
{
    AUTO(database_close) database db = {.least_format = 1};
    error cause;
    if (check_file(&db, path, &cause) == STATUS_OK)
        return STATUS_OK;
    return fail(err, STATUS_FAILED, "the database in the backup is damaged: %s",
                db.is_foreign ? "its schema is not the one that Bursar made" : cause.text);
}

static bool shares_root_key(store *s, database *other)
{
    QUERY(query);
    BUFFER(row);
    row_key key = {0};
    span body;
    error ignored;
    return sql_next(other, table_name(TABLE_VAULT), "", &key) &&
           sql_get(other, table_name(TABLE_VAULT), key.text, &query, &body, &ignored) ==
               STATUS_OK &&
           row_unseal(&s->keys, TABLE_VAULT, key.text, body, &row, &ignored) == STATUS_OK;
}

status store_peek_head(store *s, const char *folder, store_head *head, error *err)
{
    AUTO(database_close) database db = {0};
    QUERY(query);
    bool found = false;
    if (database_open(&db, folder, SQLITE_OPEN_READWRITE, err) != STATUS_OK ||
        database_query(&db, "SELECT body FROM head WHERE id = 1", NULL, &query, err) != STATUS_OK ||
        database_next(&db, query, &found, err) != STATUS_OK || !found)
        return fail(err, STATUS_FAILED, "its backup is no longer waiting");
    if (!shares_root_key(s, &db))
        return fail(err, STATUS_FAILED, "the backup that waits is under another root key");
    return head_decode(column_bytes(query, 0), head, err);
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
    TRY(store_withhold_tpm_slot(path, true, err));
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
            TRY(row_read(s, t, s->indexes[t].entries[i], &row, err));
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
    s->db.is_checked = false;
    database_flush_log(&s->db);
    s->db.fault.text[0] = '\0';
    for (table_id t = 0; t < TABLE_COUNT; t++)
        s->versions[t] += from->versions[t] + 1;
    return STATUS_OK;
}

status store_empty(store *s, const char *folder, const char *aside, error *err)
{
    BUFFER(place);
    store *empty = NULL;
    buffer_printf(&place, "%s/empty-XXXXXX", folder);
    TRY(buffer_check(&place, err));
    if (!mkdtemp((char *)place.data))
        return fail_errno(err, STATUS_FAILED, "cannot make a folder in %s", folder);
    status result = store_open(buffer_text(&place), &empty, err);
    if (result == STATUS_OK) {
        result = store_overwrite(s, empty, aside, err);
        store_close(empty);
    }
    store_remove_files(buffer_text(&place));
    rmdir(buffer_text(&place));
    return result;
}
