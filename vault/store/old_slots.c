/* Keeps keyslots out of the places where they do not belong: a TPM slot out of every copy of the
 * store, and a replaced slot out of the file.
 *
 * A backup of a locked vault is made without a key. So the TPM slot's row stays, with the tag that
 * the head vouches for, and loses all else but the list of PCRs, which a restore proposes again. */
#include "base/text.h"
#include "store/copies.h"
#include "store/inside.h"

#include <dirent.h>
#include <fnmatch.h>

status keyslots_rewrite(database *db, error *err)
{
    const char *name = table_name(TABLE_KEYSLOTS);
    BUFFER(rows);
    QUERY(reading);
    QUERY(emptying);
    bool found;
    field row;
    TRY(database_query(db, "SELECT key, body FROM %s", name, &reading, err));
    for (;;) {
        TRY(database_next(db, reading, &found, err));
        if (!found)
            break;
        size_t opened = put_open(&rows, "", FIELD_RECORD);
        put_text(&rows, "key", column_text(reading, 0));
        put_bytes(&rows, "body", column_bytes(reading, 1));
        put_close(&rows, opened);
    }
    TRY(buffer_check(&rows, err));
    TRY(database_query(db, "DELETE FROM %s", name, &emptying, err));
    TRY(database_write(db, emptying, err));
    for (record rest = record_of(&rows); record_next(&rest, &row);)
        TRY(sql_put(db, name, record_text(row.inner, "key"), record_bytes(row.inner, "body"), err));
    return STATUS_OK;
}

static void add_remains(span body, buffer *remains)
{
    record slot;
    bool is_whole = record_parse(row_clear_text(body), &slot, &(error){0}) == STATUS_OK;
    put_int(remains, "pcrs", is_whole ? record_int(slot, "pcrs", 0) : 0);
    buffer_add(remains, slice(body, row_clear_text(body).size, body.size));
}

bool row_is_withheld(table_id t, const char *key, span body)
{
    BUFFER(remains);
    if (!row_is_tpm_slot(t, key))
        return false;
    add_remains(body, &remains);
    return !remains.failed && span_equal(buffer_span(&remains), body);
}

/* Leaves *remains empty if there is nothing to withhold. */
static status find_remains(database *db, buffer *remains, error *err)
{
    QUERY(query);
    span body;
    TRY(sql_get(db, table_name(TABLE_KEYSLOTS), TPM_SLOT_NAME, &query, &body, err));
    if (body.size > 0 && !row_is_withheld(TABLE_KEYSLOTS, TPM_SLOT_NAME, body))
        add_remains(body, remains);
    return buffer_check(remains, err);
}

status store_withhold_tpm_slot(const char *path, bool durably, error *err)
{
    AUTO(database_close) database db = {0};
    BUFFER(remains);
    TRY(database_open_copy(&db, path, SQLITE_OPEN_READWRITE, err));
    if (!durably)
        TRY(database_execute(&db, "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY", err));
    TRY(find_remains(&db, &remains, err));
    if (remains.size == 0)
        return STATUS_OK;
    TRY(sql_put(&db, table_name(TABLE_KEYSLOTS), TPM_SLOT_NAME, buffer_span(&remains), err));
    /* No card opens a member's store, so such a copy is never checked again. */
    TRY(sql_delete(&db, table_name(TABLE_KEYSLOTS), RESCUE_KIT_NAME, err));
    TRY(keyslots_rewrite(&db, err));
    return database_commit(&db, err);
}

DEFINE_AUTO(DIR, closedir)

static status withhold_in(const char *folder, const char *name, error *err)
{
    BUFFER(path);
    buffer_printf(&path, "%s/%s", folder, name);
    TRY(buffer_check(&path, err));
    if (access(buffer_text(&path), F_OK) != 0 ||
        store_withhold_tpm_slot(buffer_text(&path), true, err) == STATUS_OK)
        return STATUS_OK;
    return fail(err, STATUS_FAILED,
                "%s is damaged or cannot be written, and may still hold a TPM slot\n"
                "move it off this host, or destroy it",
                buffer_text(&path));
}

status store_withhold_tpm_slots(const char *folder, error *err)
{
    AUTO(closedirp) DIR *listing = opendir(folder);
    if (!listing)
        return fail_errno(err, STATUS_FAILED, "cannot look for copies of the store in %s", folder);
    status result = withhold_in(folder, STAGING_FOLDER "/" DATABASE_FILE, err);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        error cause;
        if ((fnmatch(ASIDE_PREFIX "*.db", entry->d_name, 0) == 0 ||
             text_equal(entry->d_name, RESCUE_FILE)) &&
            withhold_in(folder, entry->d_name, &cause) != STATUS_OK)
            result = fail(err, STATUS_FAILED, "%s", cause.text);
    }
    return result;
}
