#include "core/secrets/holds.h"

/* A fetch waits no longer than this, whatever the hold says, to stay inside its client's patience.
 */
enum { RETRY_MS = 20, LONGEST_WAIT_MS = 20000 };

#define NAMED_USER_HOLDS USER_HOLDS "named/"

static const stored_field hold_fields[] = {
    STORED(hold, code, "status"),
    STORED(hold, reason, "reason"),
    STORED(hold, wait_until, "wait_until", .as = FIELD_TIME),
    STORED(hold, user, "user"),
    STORED(hold, first_spared, "first_spared", .unless_zero = true),
    STORED(hold, secret, "secret"),
    STORED(hold, is_precaution, "precaution", .unless_zero = true),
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

row_key hold_user_key(uid_t uid, const char *name, const char *cause)
{
    return uid == ANY_USER ? key_of(NAMED_USER_HOLDS "%s/%s", name, cause)
                           : key_of(USER_HOLDS "%u/%s", uid, cause);
}

uid_t hold_uid(const row_key *key)
{
    return (uid_t)strtoul(key->text + strlen(USER_HOLDS), NULL, 10);
}

status hold_put(vault *v, const row_key *key, const hold *h, error *err)
{
    return store_put_fields(v->store, TABLE_HOLDS, key->text, hold_fields, h, err);
}

status hold_get(vault *v, const row_key *key, buffer *row, hold *h, error *err)
{
    TRY(store_get(v->store, TABLE_HOLDS, key->text, row, err));
    *h = (hold){STATUS_DENIED, "no reason was given"};
    fields_read(hold_fields, record_of(row), h);
    return STATUS_OK;
}

static status hold_back(call *c, const secret *s, const hold *h, error *err)
{
    if (c->v->now < h->wait_until && c->waited_ms < LONGEST_WAIT_MS)
        c->retry_ms = RETRY_MS;
    return fail(err, h->code == STATUS_OK ? STATUS_DENIED : h->code, "%s is held back: %s", s->name,
                h->reason);
}

static status check_user_under(call *c, row_key prefix, const secret *s, uid_t uid, int64_t id,
                               error *err)
{
    BUFFER(row);
    for (row_key key = {0}; store_next(c->v->store, TABLE_HOLDS, prefix.text, &key);) {
        hold h;
        TRY(hold_get(c->v, &key, &row, &h, err));
        if (h.first_spared && id >= h.first_spared)
            continue;
        unix_user held = unix_user_of(h.user, uid);
        TRY(unix_user_await(c, &held, err));
        if (unix_user_standing(c->v, &held) != USER_REPLACED)
            return hold_back(c, s, &h, err);
    }
    return STATUS_OK;
}

status holds_check_user(call *c, const secret *s, const unix_user *user, int64_t id, error *err)
{
    uid_t uid = user->uid;
    TRY(check_user_under(c, hold_user_key(uid, NULL, ""), s, uid, id, err));
    if (!store_next(c->v->store, TABLE_HOLDS, NAMED_USER_HOLDS, &(row_key){0}))
        return STATUS_OK;
    TRY(check_user_under(c, hold_user_key(ANY_USER, user->name.text, ""), s, uid, id, err));
    return check_user_under(c, hold_user_key(ANY_USER, unix_user_name(c, uid).text, ""), s, uid, id,
                            err);
}

status holds_check(call *c, const secret *s, const unix_user *user, int64_t id, error *err)
{
    BUFFER(row);
    row_key key = {0};
    hold h;
    if (store_count(c->v->store, TABLE_HOLDS, "") == 0)
        return STATUS_OK;
    TRY(holds_check_user(c, s, user, id, err));
    if (!store_next(c->v->store, TABLE_HOLDS, secret_key(s, "").text, &key))
        return STATUS_OK;
    TRY(hold_get(c->v, &key, &row, &h, err));
    return hold_back(c, s, &h, err);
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
