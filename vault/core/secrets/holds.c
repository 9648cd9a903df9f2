#include "core/secrets/holds.h"

/* A fetch waits no longer than this, whatever the hold says, to stay inside its client's patience.
 */
enum { RETRY_MS = 20, LONGEST_WAIT_MS = 20000 };

static row_key user_key(uid_t uid, const char *cause)
{
    return key_of("user/%u/%s", uid, cause);
}

static const stored_field hold_fields[] = {
    STORED(hold, code, "status"),
    STORED(hold, reason, "reason"),
    STORED(hold, wait_until, "wait_until", .as = FIELD_TIME),
    {0},
};

status hold_secret(vault *v, const secret *s, const char *cause, const hold *h, error *err)
{
    return store_put_fields(v->store, TABLE_HOLDS, secret_key(s, cause).text, hold_fields, h, err);
}

status hold_lift_secret(vault *v, const secret *s, const char *cause, error *err)
{
    return store_delete(v->store, TABLE_HOLDS, secret_key(s, cause).text, err);
}

bool hold_is_on_secret(vault *v, const secret *s, const char *cause)
{
    return store_has(v->store, TABLE_HOLDS, secret_key(s, cause).text);
}

status holds_lift_all(vault *v, const secret *s, error *err)
{
    return store_delete_all(v->store, TABLE_HOLDS, secret_key(s, "").text, err);
}

status hold_user(vault *v, uid_t uid, const char *cause, const hold *h, error *err)
{
    return store_put_fields(v->store, TABLE_HOLDS, user_key(uid, cause).text, hold_fields, h, err);
}

status hold_lift_user(vault *v, uid_t uid, const char *cause, error *err)
{
    return store_delete(v->store, TABLE_HOLDS, user_key(uid, cause).text, err);
}

static status check_under(call *c, const char *prefix, const secret *s, error *err)
{
    BUFFER(row);
    row_key key = {0};
    if (!store_next(c->v->store, TABLE_HOLDS, prefix, &key))
        return STATUS_OK;
    TRY(store_get(c->v->store, TABLE_HOLDS, key.text, &row, err));
    hold h = {STATUS_DENIED, "no reason was given"};
    fields_read(hold_fields, record_of(&row), &h);
    if (c->v->now < h.wait_until && c->waited_ms < LONGEST_WAIT_MS)
        c->retry_ms = RETRY_MS;
    return fail(err, h.code == STATUS_OK ? STATUS_DENIED : h.code, "%s is held back: %s", s->name,
                h.reason);
}

status holds_check(call *c, const secret *s, error *err)
{
    if (store_count(c->v->store, TABLE_HOLDS, "") == 0)
        return STATUS_OK;
    TRY(check_under(c, user_key(c->who.uid, "").text, s, err));
    return check_under(c, secret_key(s, "").text, s, err);
}

status holds_put_reasons(vault *v, const secret *s, const char *name, buffer *fields, error *err)
{
    BUFFER(reasons);
    BUFFER(row);
    for (row_key key = {0}; store_next(v->store, TABLE_HOLDS, secret_key(s, "").text, &key);) {
        TRY(store_get(v->store, TABLE_HOLDS, key.text, &row, err));
        put_text(&reasons, "", record_text(record_of(&row), "reason"));
    }
    if (reasons.size > 0)
        put_list(fields, name, record_of(&reasons));
    return buffer_check(&reasons, err);
}
