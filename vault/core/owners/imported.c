#include "core/owners/imported.h"

row_key imported_key(int64_t secret_id)
{
    return key_of(MARK_PREFIX KEY_NUMBER, secret_id);
}

status imported_print(const fingerprinter *by, span value, digest *print, error *err)
{
    phrase hex;
    TRY(fingerprinter_print(by, value, "imported value", &hex, err));
    return sha256(span_of_text(hex.text), print, err);
}

/* `mark` has the fields that say who imported what, and any earlier places. */
static void write_mark(record mark, span print, record places, buffer *row)
{
    put_time(row, "time", record_int(mark, "time", 0));
    put_text(row, "name", record_text(mark, "name"));
    put_text(row, "by", record_text(mark, "by"));
    put_int(row, "tenure", record_int(mark, "tenure", 0));
    put_bytes(row, "fingerprint", print);
    size_t list = put_open(row, "places", FIELD_LIST);
    buffer_add(row, record_inner(mark, "places").fields);
    buffer_add(row, places.fields);
    put_close(row, list);
}

static status check_room(const secret *s, const buffer *mark, record places, error *err)
{
    if (mark->size + places.fields.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "%s stands in too many places to keep them all", s->name);
    return buffer_check(mark, err);
}

status imported_mark(call *c, const secret *s, const digest *print, record places, error *err)
{
    BUFFER(mark);
    BUFFER(row);
    put_time(&mark, "time", c->v->now);
    put_text(&mark, "name", s->name);
    put_text(&mark, "by", c->actor);
    put_int(&mark, "tenure", c->tenure);
    TRY(check_room(s, &mark, places, err));
    write_mark(record_of(&mark), SPAN_OF(print->bytes), places, &row);
    return store_put(c->v->store, TABLE_STATE, imported_key(s->id).text, &row, err);
}

status imported_plan_places(vault *v, const secret *s, const digest *print, record places,
                            buffer *addition, error *err)
{
    BUFFER(mark);
    TRY(store_get(v->store, TABLE_STATE, imported_key(s->id).text, &mark, err));
    put_int(addition, "secret", s->id);
    put_bytes(addition, "fingerprint", SPAN_OF(print->bytes));
    put_list(addition, "places", places);
    return check_room(s, &mark, places, err);
}

status imported_add_places(vault *v, record addition, error *err)
{
    BUFFER(mark);
    BUFFER(row);
    row_key key = imported_key(record_int(addition, "secret", 0));
    TRY(store_get(v->store, TABLE_STATE, key.text, &mark, err));
    if (mark.size == 0)
        return STATUS_OK;
    write_mark(record_of(&mark), record_bytes(addition, "fingerprint"),
               record_inner(addition, "places"), &row);
    return store_put(v->store, TABLE_STATE, key.text, &row, err);
}

status imported_forget(vault *v, const secret *s, error *err)
{
    return store_delete(v->store, TABLE_STATE, imported_key(s->id).text, err);
}
