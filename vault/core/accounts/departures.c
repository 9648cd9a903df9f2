#include "core/accounts/departures.h"

#include "core/engine/requests.h"
#include "core/secrets/holds.h"

#define HOLD_CAUSE "departure"

/* Of each kind, so that the reply fits its frame. */
enum { MOST_ROWS = 2000 };

static status find_sharer(vault *v, uid_t uid, row_key *sharer, error *err)
{
    ACCOUNT(other);
    while (store_next(v->store, TABLE_ACCOUNTS, "", sharer)) {
        TRY(account_load(v, sharer->text, &other, err));
        if (account_state_now(v, &other) == ACCOUNT_ACTIVE && account_belongs_to(&other, uid))
            return STATUS_OK;
    }
    *sharer = (row_key){0};
    return STATUS_OK;
}

status departure_suspend_jobs(call *c, const account *a, error *err)
{
    static const hold suspension = {
        .code = STATUS_DENIED,
        .reason = "approvals for this Unix user are suspended, since its holder's account was "
                  "disabled, 6.a(9)\nmove the job to a service user, and ask again for that one",
    };
    row_key sharer = {0};
    uid_t uid = account_uid(a);
    TRY(find_sharer(c->v, uid, &sharer, err));
    if (sharer.text[0]) {
        call_notice(c, "jobs of Unix user %s go on, because account %s shares that user",
                    a->unix_user, sharer.text);
        return STATUS_OK;
    }
    call_notice(c, "approvals for jobs of Unix user %s are suspended", a->unix_user);
    call_detail(c, "suspended the jobs of Unix user %s", a->unix_user);
    return hold_user(c->v, uid, HOLD_CAUSE, &suspension, err);
}

status departure_end(call *c, const account *a, error *err)
{
    return hold_lift_user(c->v, account_uid(a), HOLD_CAUSE, err);
}

static void put_row(buffer *rows, const char *relation, const char *subject, int64_t request_id)
{
    size_t row = put_open(rows, "", FIELD_RECORD);
    put_text(rows, "relation", relation);
    put_text(rows, "subject", subject);
    if (request_id)
        put_int(rows, "request", request_id);
    put_close(rows, row);
}

/* `rows` may be NULL. */
static status find_owned(vault *v, const account *a, buffer *rows, size_t *found, error *err)
{
    *found = 0;
    for (row_key name = {0}; store_next(v->store, TABLE_SECRETS, "", &name);) {
        secret s;
        TRY(secret_load(v, name.text, &s, err));
        if (text_equal(s.owner, a->name) && ++*found <= MOST_ROWS && rows)
            put_row(rows, "owns", s.name, 0);
    }
    return STATUS_OK;
}

status departure_count_secrets(vault *v, const account *a, size_t *owned, error *err)
{
    return find_owned(v, a, NULL, owned, err);
}

static const char *relation_to(const request *r, const account *a)
{
    field signature;
    if (r->state != REQUEST_APPROVED && r->state != REQUEST_PENDING)
        return NULL;
    for (record rest = r->signatures; record_next(&rest, &signature);)
        if (text_equal(record_text(signature.inner, "officer"), a->name))
            return "approved";
    return text_equal(r->asked_by, a->name) ? "requested" : NULL;
}

static status find_requests(vault *v, const account *a, buffer *rows, size_t *found, error *err)
{
    *found = 0;
    for (row_key key = {0}; store_next(v->store, TABLE_REQUESTS, "", &key);) {
        REQUEST(r);
        TRY(request_load(v, strtoll(key.text, NULL, 10), &r, err));
        const char *relation = relation_to(&r, a);
        if (relation && ++*found <= MOST_ROWS)
            put_row(rows, relation, r.subject, r.id);
    }
    return STATUS_OK;
}

status departure_list_legacy(call *c, const account *a, error *err)
{
    size_t secrets;
    size_t requests;
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    TRY(find_owned(c->v, a, c->reply, &secrets, err));
    TRY(find_requests(c->v, a, c->reply, &requests, err));
    put_close(c->reply, rows);
    if (secrets > MOST_ROWS || requests > MOST_ROWS)
        call_notice(c, "only the first %d of each are shown\nsee: bursar list, bursar requests",
                    MOST_ROWS);
    if (secrets)
        call_notice(c, "give each secret of %s a new owner with: bursar transfer NAME OWNER",
                    a->name);
    return STATUS_OK;
}
