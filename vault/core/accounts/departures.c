#include "core/accounts/departures.h"

#include "base/errand.h"
#include "core/accounts/handlers.h"
#include "core/engine/requests.h"
#include "core/hosts/fleet.h"
#include "core/secrets/holds.h"
#include "core/secrets/sweeping.h"

/* Release 1 wrote it without a number. The number comes from the series of enrolments, which tells
 * the accounts that came before a suspension from those that came after. */
#define HOLD_CAUSE "departure"

#define SUSPENDED                                                                                  \
    "its approval is suspended, since the account of this Unix user's holder was disabled, "       \
    "6.a(9)\n"                                                                                     \
    "move the job to a service user, or ask for a new approval"

/* Of each kind, so that the reply fits its frame. */
enum { MOST_ROWS = 2000, MOST_NAMED = 50 };

static bool has_same_user(const account *a, const account *other)
{
    return a->uid == other->uid &&
           (text_equal(a->unix_user, other->unix_user) || unix_user_is_number(a->unix_user) ||
            unix_user_is_number(other->unix_user));
}

static status find_sharer(vault *v, const account *a, row_key *sharer, error *err)
{
    ACCOUNT(other);
    while (store_next(v->store, TABLE_ACCOUNTS, "", sharer)) {
        TRY(account_load(v, sharer->text, &other, err));
        if (account_state_now(v, &other) == ACCOUNT_ACTIVE && has_same_user(a, &other))
            return STATUS_OK;
    }
    *sharer = (row_key){0};
    return STATUS_OK;
}

/* Steps *key to the next suspension that the account's return would end, or empties it. */
static status next_own_suspension(vault *v, const account *a, row_key *key, error *err)
{
    BUFFER(row);
    row_key prefix = hold_user_key(a->uid, NULL, HOLD_CAUSE);
    while (store_next(v->store, TABLE_HOLDS, prefix.text, key)) {
        hold h;
        int64_t number = strtoll(key->text + strlen(prefix.text), NULL, 10);
        TRY(hold_get(v, key, &row, &h, err));
        if (a->first_enrolment <= number &&
            (!h.user || unix_user_is_number(a->unix_user) || text_equal(h.user, a->unix_user)))
            return STATUS_OK;
    }
    *key = (row_key){0};
    return STATUS_OK;
}

static status next_request_id(vault *v, int64_t *id, error *err)
{
    TRY(vault_last_number(v, "requests", id, err));
    ++*id;
    return STATUS_OK;
}

static bool is_for_user(const job_terms *t, const account *a)
{
    if (!t->user)
        return text_equal(t->host_user, a->unix_user);
    return t->uid == a->uid &&
           (unix_user_is_number(a->unix_user) || text_equal(t->user, a->unix_user));
}

/* What an open request has to do with an account. */
enum { FOR_ITS_USER = 1, IS_PENDING = 2, APPROVED_BY_IT = 4, ASKED_BY_IT = 8 };

static status judge_request(vault *v, const char *id, const void *context, int64_t *verdict,
                            error *err)
{
    REQUEST(r);
    TERMS(job, t);
    const account *a = context;
    field signature;
    TRY(request_load(v, strtoll(id, NULL, 10), &r, err));
    if (r.state != REQUEST_PENDING && r.state != REQUEST_APPROVED)
        return STATUS_OK;
    for (record rest = r.signatures; record_next(&rest, &signature);)
        if (text_equal(record_text(signature.inner, "officer"), a->name))
            *verdict |= APPROVED_BY_IT;
    if (text_equal(r.asked_by, a->name))
        *verdict |= ASKED_BY_IT;
    if (r.kind->form != job_form)
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    if (is_for_user(&t, a))
        *verdict |= FOR_ITS_USER | (r.state == REQUEST_PENDING ? IS_PENDING : 0);
    return STATUS_OK;
}

static status survey_requests(vault *v, const account *a, const survey_result **found, error *err)
{
    survey_question q = {TABLE_REQUESTS, judge_request, a,
                         key_of("%s %u %s", a->name, a->uid, a->unix_user)};
    return survey(v, &q, found, err);
}

status departure_prepare(vault *v, const account *a, error *err)
{
    const survey_result *found;
    TRY(secrets_owned_by(v, a->name, &found, err));
    TRY(survey_requests(v, a, &found, err));
    errands_in_place(); /* what the call itself changes would be new in each run */
    return STATUS_OK;
}

/* Appends the ids of the user's approvals. A request that waits would be signed in vain, so it
 * ends.
 */
static status stop_requests(call *c, const account *a, buffer *ids, error *err)
{
    const survey_result *found;
    size_t count = 0;
    TRY(survey_requests(c->v, a, &found, err));
    for (survey_row row = {0}; survey_next(found, &row);) {
        if (row.verdict & IS_PENDING)
            TRY(request_end(c, strtoll(row.key, NULL, 10), REQUEST_REVOKED,
                            "its Unix user's holder has left", err));
        else if ((row.verdict & FOR_ITS_USER) && ++count <= MOST_NAMED)
            buffer_printf(ids, "%s %lld", count == 1 ? ":" : "", strtoll(row.key, NULL, 10));
    }
    buffer_add_text(ids, count > MOST_NAMED ? " and more" : "");
    return buffer_check(ids, err);
}

static status suspend(call *c, const account *a, error *err)
{
    BUFFER(ids);
    int64_t number;
    hold h = {.code = STATUS_DENIED,
              .reason = SUSPENDED,
              .user = unix_user_is_number(a->unix_user) ? NULL : a->unix_user};
    TRY(vault_next_number(c->v, ENROLMENTS, &number, err));
    TRY(next_request_id(c->v, &h.first_spared, err));
    TRY(stop_requests(c, a, &ids, err));
    call_notice(c,
                "approvals for jobs of Unix user %s are suspended%s\n"
                "a job that must go on needs a new approval",
                a->unix_user, buffer_text(&ids));
    call_detail(c, "suspended the jobs of Unix user %s", a->unix_user);
    row_key key = hold_user_key(a->uid, NULL, key_of(HOLD_CAUSE KEY_NUMBER, number).text);
    return hold_put(c->v, &key, &h, err);
}

status departure_suspend_jobs(call *c, const account *a, error *err)
{
    row_key sharer = {0};
    row_key earlier = {0};
    /* Only its own Unix user can enrol an account. Until then the two are linked by an admin's word
     * alone, which must stop no job. */
    if (!a->enrolment) {
        call_notice(c, "jobs of Unix user %s go on, because account %s never enrolled",
                    a->unix_user, a->name);
        return STATUS_OK;
    }
    TRY(find_sharer(c->v, a, &sharer, err));
    if (sharer.text[0]) {
        call_notice(c, "jobs of Unix user %s go on, because account %s shares that user",
                    a->unix_user, sharer.text);
        return STATUS_OK;
    }
    /* A second suspension for one departure would stop what an officer has approved since. */
    TRY(next_own_suspension(c->v, a, &earlier, err));
    if (!earlier.text[0])
        return suspend(c, a, err);
    call_notice(c, "earlier approvals for jobs of Unix user %s are suspended already",
                a->unix_user);
    return STATUS_OK;
}

status departure_end(call *c, const account *a, error *err)
{
    for (row_key key = {0};;) {
        TRY(next_own_suspension(c->v, a, &key, err));
        if (!key.text[0])
            return STATUS_OK;
        TRY(store_delete(c->v->store, TABLE_HOLDS, key.text, err));
        call_notice(c, "suspended approvals for jobs of Unix user %s serve again", a->unix_user);
    }
}

/* The name is that in an account of the uid, or else the one that the user database gives it. */
static status name_of_held(call *c, uid_t uid, user_name *name, error *err)
{
    ACCOUNT(a);
    unix_user user = {0};
    for (row_key key = {0}; store_next(c->v->store, TABLE_ACCOUNTS, "", &key);) {
        TRY(account_load(c->v, key.text, &a, err));
        if (a.uid == uid && a.state == ACCOUNT_DISABLED)
            user = account_user(&a);
    }
    if (!user.name.text[0])
        (void)unix_user_find_briefly(c, key_of("%u", uid).text, &user, err);
    *name = user.name;
    return STATUS_OK;
}

status departures_upgrade(call *c, error *err)
{
    BUFFER(row);
    if (fleet_role_of(c->v) == FLEET_MEMBER)
        return STATUS_OK;
    for (row_key key = {0}; store_next(c->v->store, TABLE_HOLDS, USER_HOLDS, &key);) {
        hold h;
        user_name name;
        TRY(hold_get(c->v, &key, &row, &h, err));
        if (h.user)
            continue;
        TRY(name_of_held(c, hold_uid(&key), &name, err));
        h.user = name.text[0] && !unix_user_is_number(name.text) ? name.text : NULL;
        if (!h.user && h.first_spared)
            continue;
        if (!h.first_spared)
            TRY(next_request_id(c->v, &h.first_spared, err));
        h.reason = SUSPENDED;
        TRY(hold_put(c->v, &key, &h, err));
    }
    return STATUS_OK;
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

static status find_owned(vault *v, const account *a, buffer *rows, size_t *count, error *err)
{
    const survey_result *owned;
    TRY(secrets_owned_by(v, a->name, &owned, err));
    for (survey_row row = {0}; row.taken < MOST_ROWS && survey_next(owned, &row);)
        put_row(rows, "owns", row.key, 0);
    *count = owned->count;
    return STATUS_OK;
}

static status find_requests(vault *v, const account *a, buffer *rows, size_t *count, error *err)
{
    const survey_result *found;
    *count = 0;
    TRY(survey_requests(v, a, &found, err));
    for (survey_row row = {0}; survey_next(found, &row);) {
        REQUEST(r);
        if (!(row.verdict & (APPROVED_BY_IT | ASKED_BY_IT)) || ++*count > MOST_ROWS)
            continue;
        TRY(request_load(v, strtoll(row.key, NULL, 10), &r, err));
        put_row(rows, row.verdict & APPROVED_BY_IT ? "approved" : "requested", r.subject, r.id);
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
        call_notice(c, "give these secrets a new owner with: bursar transfer --all-of %s OWNER",
                    a->name);
    return STATUS_OK;
}
