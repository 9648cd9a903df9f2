/* What can go wrong with the file under a running service, and the way back. */
#include "store/inside.h"

const char *store_fault(const store *s)
{
    return s->db.fault.text[0] ? s->db.fault.text : NULL;
}

const char *store_damage(store *s)
{
    SECRET(row);
    error err;
    if (s->damage.text[0] &&
        store_get(s, s->damaged_table, s->damaged_key.text, &row, &err) == STATUS_OK)
        s->damage.text[0] = '\0';
    return s->damage.text[0] ? s->damage.text : NULL;
}

/* The open descriptors may be the last copy of the vault, so save them before letting go. */
static bool rescue(database *db)
{
    if (db->file == database_inode(db, "")) {
        database_flush_log(db);
        return true;
    }
    BUFFER(path);
    buffer_printf(&path, "%s/" RESCUE_FILE, db->folder);
    sqlite3 *copy = NULL;
    sqlite3_backup *backup = NULL;
    if (!path.failed && sqlite3_open(buffer_text(&path), &copy) == SQLITE_OK)
        backup = sqlite3_backup_init(copy, "main", db->handle, "main");
    bool saved = backup && sqlite3_backup_step(backup, -1) == SQLITE_DONE;
    sqlite3_backup_finish(backup);
    sqlite3_close(copy);
    return saved;
}

static void let_go(database *db)
{
    database was = *db;
    database_close(db);
    db->folder = was.folder;
    db->fault = was.fault;
}

/* Having more commits proves nothing, since a restore leaves such a copy behind. */
static status check_is_at(const store *s, const store_head *known, error *err)
{
    const store_head *found = &s->at_commit.head;
    if (found->commits == known->commits &&
        crypto_equal(SPAN_OF(found->trail_mac.bytes), SPAN_OF(known->trail_mac.bytes)))
        return STATUS_OK;
    return fail(err, STATUS_FAILED, "the file that is there now is %s copy",
                found->commits < known->commits ? "an older" : "another");
}

static status check_successor(store *next, const store *s, span root_key, error *err)
{
    if (!s->unlocked)
        return STATUS_OK;
    TRY(store_unlock(next, root_key, buffer_span(&s->vault_id), false, err));
    return check_is_at(next, &s->at_commit.head, err);
}

static status reconnect(store **s, span root_key, error *err)
{
    store *next;
    const database *db = &(*s)->db;
    if (!db->is_unopened && !database_inode(db, ""))
        return fail(err, STATUS_FAILED, "there is none now");
    TRY(store_connect(db->folder,
                      SQLITE_OPEN_READWRITE | (db->is_unopened ? SQLITE_OPEN_CREATE : 0), &next,
                      err));
    status result = check_successor(next, *s, root_key, err);
    if (result != STATUS_OK) {
        store_close(next);
        return result;
    }
    for (table_id t = 0; t < TABLE_COUNT; t++)
        next->versions[t] += (*s)->versions[t] + 1;
    store_close(*s);
    *s = next;
    return STATUS_OK;
}

static void try_writing(store *s)
{
    BUFFER(nothing);
    error err;
    if (store_note_put(s, "probe", &nothing, &err) != STATUS_OK ||
        store_note_delete(s, "probe", &err) != STATUS_OK)
        store_abandon(s);
    else
        (void)store_commit(s, &err);
}

void store_recover(store **s, span root_key)
{
    database *db = &(*s)->db;
    error err;
    if (db->handle && !database_is_in_place(db) && rescue(db))
        let_go(db);
    if (db->handle && db->log_lingers)
        database_flush_log(db);
    if (!db->written && database_begin(db, &err) == STATUS_OK) /* which checks the schema */
        database_rollback(db);
    if (db->handle && store_fault(*s))
        try_writing(*s);
    if (db->handle || reconnect(s, root_key, &err) == STATUS_OK)
        return;
    if (db->is_unopened)
        db->fault = err;
    else
        error_set(&db->fault,
                  DATABASE_FILE " was deleted or replaced: %s\nthe latest state is in " RESCUE_FILE
                                ": see the operator's page",
                  err.text);
}
