#include "core/engine/restore_state.h"

#include "core/engine/requests.h"

#define MARK_NOTE "restore"
#define DATE_ROW "restore-date"

bool staging_is_on_trial(const vault *v)
{
    return v->own_store != NULL;
}

status staging_set_mark(vault *v, error *err)
{
    BUFFER(note);
    put_flag(&note, "marked", true);
    TRY(store_note_put(v->store, MARK_NOTE, &note, err));
    return store_commit(v->store, err);
}

bool staging_is_marked(vault *v)
{
    BUFFER(note);
    (void)store_note_get(v->store, MARK_NOTE, &note, &(error){0});
    return note.size > 0;
}

status staging_remove_mark(vault *v, error *err)
{
    return store_note_delete(v->store, MARK_NOTE, err);
}

status staging_check_unmarked(vault *v, error *err)
{
    if (staging_is_on_trial(v) || staging_is_marked(v))
        return fail(err, STATUS_DENIED, WAITS_FOR_CUSTODIAN);
    return STATUS_OK;
}

bool restore_is_pending(vault *v)
{
    return v->state == VAULT_UNLOCKED && store_has(v->store, TABLE_STATE, RESTORE_ROW);
}

status restore_keep_date(vault *v, bool restoring, error *err)
{
    BUFFER(row);
    if (restore_is_pending(v) || (restoring && store_has(v->store, TABLE_STATE, DATE_ROW)))
        return STATUS_OK;
    if (!restoring)
        return store_delete(v->store, TABLE_STATE, DATE_ROW, err);
    put_time(&row, "time", store_head_of(v->store)->time);
    return store_put(v->store, TABLE_STATE, DATE_ROW, &row, err);
}

status restore_date(vault *v, int64_t *time, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, DATE_ROW, &row, err));
    *time = record_int(record_of(&row), "time", 0);
    return STATUS_OK;
}

status restore_load(vault *v, buffer *row, error *err)
{
    return store_get(v->store, TABLE_STATE, RESTORE_ROW, row, err);
}

int64_t restore_waiting_request(vault *v)
{
    SECRET(row);
    REQUEST(r);
    error ignored;
    bool found =
        restore_load(v, &row, &ignored) == STATUS_OK &&
        request_load(v, record_int(record_of(&row), "request", 0), &r, &ignored) == STATUS_OK;
    return found && r.state == REQUEST_PENDING ? r.id : 0;
}

const char *restore_outage(vault *v)
{
    static error words;
    if (!restore_is_pending(v))
        return NULL;
    int64_t id = restore_waiting_request(v);
    if (id)
        error_set(&words,
                  "a restore waits for an officer\nwho signs it with: bursar approve %" PRId64, id);
    else
        error_set(&words, "a restore has not been approved\nan admin asks with: bursar restore");
    return words.text;
}
