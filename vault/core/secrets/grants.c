#include "core/secrets/grants.h"

#include "core/secrets/conditions.h"
#include "core/secrets/handlers.h"
#include "store/positions.h"

/* In TABLE_STATE, before the id of an approval whose Unix user has changed. It holds a grant's key.
 */
#define STRANDED "stranded/"

enum { MOST_NAMED = 20 };

static row_key grants_prefix(const secret *s, const char *use, const uid_t *uid)
{
    return !uid               ? key_of(KEY_NUMBER "/%s/", s->id, use)
           : *uid == ANY_USER ? key_of(KEY_NUMBER "/%s/any/", s->id, use)
                              : key_of(KEY_NUMBER "/%s/%u/", s->id, use, *uid);
}

row_key grant_key(const secret *s, const char *use, uid_t uid, int64_t request_id)
{
    return key_of("%s" KEY_NUMBER, grants_prefix(s, use, &uid).text, request_id);
}

int64_t grant_request(const row_key *key)
{
    return strtoll(strrchr(key->text, '/') + 1, NULL, 10);
}

/* ANY_USER also for a grant to hosts of the fleet, whose key has no such part. */
static uid_t grant_uid(const char *key)
{
    char *end;
    const char *use = strchr(key, '/') + 1;
    const char *number = strchr(use, '/') + 1;
    uid_t uid = (uid_t)strtoul(number, &end, 10);
    return end > number && *end == '/' ? uid : ANY_USER;
}

status grant_write(vault *v, const job_terms *t, const unix_user *user, buffer *row, error *err)
{
    if (user->uid != ANY_USER)
        unix_user_watch(v, user->uid);
    put_text(row, "user", user->name.text);
    put_text(row, "job", t->name);
    put_time(row, "until", t->head.until);
    put_int(row, "replaces", t->replaces);
    size_t conditions = put_open(row, "conditions", FIELD_RECORD);
    TRY(conditions_put(t, row, err));
    put_close(row, conditions);
    return STATUS_OK;
}

/* The grants of release 1 lack the user's name, which the signed text has. */
static status add_user_name(vault *v, int64_t id, buffer *row, error *err)
{
    TERMS(job, t);
    TRY(request_load_terms(v, id, &t.head, err));
    const char *name = t.user ? t.user : unix_user_is_number(t.host_user) ? NULL : t.host_user;
    put_text(row, "user", name ? name : "");
    return buffer_check(row, err);
}

static status grant_read(vault *v, const row_key *key, buffer *row, approval *a, error *err)
{
    uid_t uid = grant_uid(key->text);
    TRY(store_get(v->store, TABLE_GRANTS, key->text, row, err));
    if (uid != ANY_USER && !record_has(record_of(row), "user"))
        TRY(add_user_name(v, grant_request(key), row, err));
    record grant = record_of(row);
    *a = (approval){.id = grant_request(key),
                    .until = record_int(grant, "until", 0),
                    .user = unix_user_of(record_text(grant, "user"), uid),
                    .has_conditions = record_inner(grant, "conditions").fields.size > 0,
                    .replaces = record_int(grant, "replaces", 0)};
    TEXT_COPY(a->job, record_text(grant, "job"));
    return STATUS_OK;
}

status grants_visit(call *c, const secret *s, const char *use, const uid_t *uid,
                    grant_visitor visit, void *state, error *err)
{
    BUFFER(row);
    row_key prefix = grants_prefix(s, use, uid);
    for (row_key key = {0}; store_next(c->v->store, TABLE_GRANTS, prefix.text, &key);) {
        approval a;
        TRY(grant_read(c->v, &key, &row, &a, err));
        if (a.until > c->v->now)
            TRY(visit(c, &a, record_inner(record_of(&row), "conditions"), state, err));
    }
    return STATUS_OK;
}

typedef struct {
    const unix_user *user;
    error words;
} former_user;

static status keep_former_user(call *c, const approval *a, UNUSED record conditions, void *state,
                               error *err)
{
    former_user *former = state;
    const unix_user *now = former->user;
    error change;
    if (a->user.uid == now->uid && unix_user_standing(c->v, &a->user) == USER_DOUBTFUL &&
        !store_has(c->v->store, TABLE_STATE, key_of(STRANDED KEY_NUMBER, a->id).text))
        return fail(err, STATUS_UNAVAILABLE,
                    "this host's user database cannot tell whether uid %u is still %s\n"
                    "its directory server may be down; try: getent passwd %s",
                    now->uid, a->user.name.text, a->user.name.text);
    if (a->user.uid == now->uid && unix_user_check(c->v, &a->user, &change) != STATUS_OK)
        error_set(&former->words, "approval %" PRId64 " no longer serves: %s", a->id, change.text);
    else if (a->user.uid != now->uid && text_equal(a->user.name.text, now->name.text))
        error_set(&former->words,
                  "approval %" PRId64 " is for an earlier Unix user %s, which had uid %u, not %u",
                  a->id, now->name.text, a->user.uid, now->uid);
    return STATUS_OK;
}

status grants_explain_former_user(call *c, const secret *s, const char *use, const unix_user *user,
                                  error *words, error *err)
{
    former_user former = {user};
    TRY(grants_visit(c, s, use, NULL, keep_former_user, &former, err));
    if (former.words.text[0])
        error_append(words, "\n%s", former.words.text);
    return STATUS_OK;
}

static status review_grant(call *c, const row_key *key, error *err)
{
    BUFFER(row);
    BUFFER(stored);
    approval a;
    TRY(grant_read(c->v, key, &row, &a, err));
    TRY(store_get(c->v->store, TABLE_GRANTS, key->text, &stored, err));
    if (stored.size != row.size)
        TRY(store_put(c->v->store, TABLE_GRANTS, key->text, &row, err));

    row_key mark = key_of(STRANDED KEY_NUMBER, a.id);
    TRY(unix_user_await(c, &a.user, err));
    if (unix_user_check(c->v, &a.user, err) == STATUS_OK)
        return store_delete(c->v->store, TABLE_STATE, mark.text, err);
    buffer_truncate(&row, 0);
    put_text(&row, "grant", key->text);
    return store_put(c->v->store, TABLE_STATE, mark.text, &row, err);
}

static status is_in_force(vault *v, const row_key *mark, bool *is, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, mark->text, &row, err));
    *is = store_has(v->store, TABLE_GRANTS, record_text_or(record_of(&row), "grant", ""));
    return STATUS_OK;
}

typedef struct {
    task task;
    buffer news; /* uids */
    row_key key;
} reviewing;

static bool is_among(const buffer *uids, uid_t uid)
{
    for (size_t at = 0; at < uids->size; at += sizeof uid)
        if (memcmp(uids->data + at, &uid, sizeof uid) == 0)
            return true;
    return false;
}

/* By count and not by time, so that a small vault is always done in the chore itself. */
static status review_some(task *t, call *c, error *err)
{
    enum { GRANTS_PER_SLICE = 256 };
    reviewing *r = (reviewing *)t;
    store *rows = c->v->store;
    c->task = t;
    for (int i = 0; i < GRANTS_PER_SLICE; i++) {
        if (!store_next(rows, TABLE_GRANTS, "", &r->key)) {
            c->task = NULL;
            break;
        }
        uid_t uid = grant_uid(r->key.text);
        row_key mark = key_of(STRANDED KEY_NUMBER, grant_request(&r->key));
        if (uid != ANY_USER && (is_among(&r->news, uid) || store_has(rows, TABLE_STATE, mark.text)))
            TRY(review_grant(c, &r->key, err));
    }
    return STATUS_OK;
}

static void reviewing_free(task *t)
{
    buffer_free(&((reviewing *)t)->news);
    free(t);
}

static void watch_users(vault *v, buffer *news)
{
    row_sighting grant;
    for (size_t at = 0; store_row_at(v->store, TABLE_GRANTS, at, &grant); at++) {
        uid_t uid = grant.key ? grant_uid(grant.key) : ANY_USER;
        if (uid != ANY_USER && unix_user_watch(v, uid) && !is_among(news, uid))
            buffer_add(news, (span){(const uint8_t *)&uid, sizeof uid});
    }
}

status grants_follow_users(call *c, error *err)
{
    BUFFER(news);
    for (row_key mark = {0}; store_next(c->v->store, TABLE_STATE, STRANDED, &mark);) {
        bool stands;
        TRY(is_in_force(c->v, &mark, &stands, err));
        if (!stands)
            TRY(store_delete(c->v->store, TABLE_STATE, mark.text, err));
    }
    watch_users(c->v, &news);
    TRY(buffer_check(&news, err));
    NEW(reviewing, r, {{.finish = review_some, .release = reviewing_free}, buffer_move(&news)});
    status result = review_some(&r->task, c, err);
    if (!c->task)
        reviewing_free(&r->task);
    return result;
}

/* Anyone may ask for the status, so it names neither secrets nor users. */
status grants_warn(call *c, error *err)
{
    BUFFER(ids);
    size_t count = 0;
    for (row_key mark = {0};
         c->v->state == VAULT_UNLOCKED && store_next(c->v->store, TABLE_STATE, STRANDED, &mark);) {
        bool stands;
        TRY(is_in_force(c->v, &mark, &stands, err));
        if (stands && ++count <= MOST_NAMED)
            buffer_printf(&ids, " %" PRId64, grant_request(&mark));
    }
    if (count)
        call_notice(
            c,
            "these approvals serve no job, since their Unix user is gone or has changed:%s%s"
            "\nhave them revoked, and make a new request for each job that goes on",
            buffer_text(&ids), count > MOST_NAMED ? " and more" : "");
    return buffer_check(&ids, err);
}
