#include "core/secrets/approvals.h"

#include "core/engine/unix_user.h"
#include "core/secrets/conditions.h"

static row_key grants_prefix(const secret *s, uid_t uid)
{
    return uid == ANY_USER ? key_of(KEY_NUMBER "/fetch/any/", s->id)
                           : key_of(KEY_NUMBER "/fetch/%u/", s->id, uid);
}

row_key grant_key(const secret *s, uid_t uid, int64_t request_id)
{
    return key_of("%s" KEY_NUMBER, grants_prefix(s, uid).text, request_id);
}

static int64_t request_of_grant(const row_key *key)
{
    return strtoll(strrchr(key->text, '/') + 1, NULL, 10);
}

typedef void (*grant_visitor)(const call *c, const approval *a, record conditions, void *state);

/* Visits the current grants of the secret to the caller's user, and then those to any user. */
static status visit_grants(call *c, const secret *s, grant_visitor visit, void *state, error *err)
{
    BUFFER(row);
    const uid_t users[] = {c->who.uid, ANY_USER};
    for (size_t i = 0; i < COUNT_OF(users); i++) {
        row_key prefix = grants_prefix(s, users[i]);
        for (row_key key = {0}; store_next(c->v->store, TABLE_GRANTS, prefix.text, &key);) {
            TRY(store_get(c->v->store, TABLE_GRANTS, key.text, &row, err));
            record grant = record_of(&row);
            record conditions = record_inner(grant, "conditions");
            approval a = {.id = request_of_grant(&key),
                          .until = record_int(grant, "until", 0),
                          .uid = users[i],
                          .has_conditions = conditions.fields.size > 0,
                          .replaces = record_int(grant, "replaces", 0)};
            if (a.until > c->v->now)
                visit(c, &a, conditions, state);
        }
    }
    return STATUS_OK;
}

static void keep_latest_covering(const call *c, const approval *a, record conditions, void *state)
{
    approval *found = state;
    bool covers =
        c->who.job ? conditions_fit(conditions, c->who.job) == FIT_MET : !a->has_conditions;
    if (covers && a->id > found->id)
        *found = *a;
}

status approval_find(call *c, const secret *s, approval *found, error *err)
{
    *found = (approval){0};
    TRY(visit_grants(c, s, keep_latest_covering, found, err));
    return found->id ? request_verify(c->v, found->id, err) : STATUS_OK;
}

static void add_pinned(UNUSED const call *c, UNUSED const approval *a, record conditions,
                       void *paths)
{
    conditions_list_pinned(conditions, paths);
}

status approvals_list_pinned(call *c, const secret *s, buffer *paths, error *err)
{
    return visit_grants(c, s, add_pinned, paths, err);
}

typedef struct {
    int64_t id;
    fit how;
    error advice;
} nearest_miss;

static void advise(const caller_job *job, record conditions, nearest_miss *miss)
{
    const char *file = record_text_or(conditions, "script", record_text(conditions, "program"));
    if (miss->how == FIT_SCRIPT_CHANGED || miss->how == FIT_PROGRAM_CHANGED)
        error_set(&miss->advice,
                  "the %s has changed since approval %" PRId64
                  "; ask again with: bursar request --renew %" PRId64,
                  miss->how == FIT_SCRIPT_CHANGED ? "script" : "program", miss->id, miss->id);
    else if (job->unseen[0])
        error_set(&miss->advice, "the service cannot see the caller: %s", job->unseen);
    else if (miss->how == FIT_UNTRUSTED_INTERPRETER)
        error_set(&miss->advice,
                  "users other than root could have replaced its interpreter, %s; ask for an "
                  "approval that also pins that with --program",
                  job->program.path);
    else if (miss->how == FIT_OTHER_UNIT)
        error_set(&miss->advice, "approval %" PRId64 " is for the system unit %s", miss->id,
                  record_text_or(conditions, "unit", "?"));
    else if (record_has(conditions, "script") && record_has(conditions, "program"))
        error_set(&miss->advice, "approval %" PRId64 " is for %s run by %s", miss->id, file,
                  record_text(conditions, "program"));
    else
        error_set(&miss->advice, "approval %" PRId64 " is for %s", miss->id, file ? file : "?");
}

/* An approval for another unit and any user is none of this caller's business. */
static void keep_nearest_miss(const call *c, const approval *a, record conditions, void *state)
{
    nearest_miss *miss = state;
    fit how = conditions_fit(conditions, c->who.job);
    if ((a->uid == ANY_USER && how == FIT_OTHER_UNIT) || (miss->id && how < miss->how))
        return;
    miss->id = a->id;
    miss->how = how;
    advise(c->who.job, conditions, miss);
}

/* A caller chooses its own paths, and must not add lines to a message with them. */
static error one_line(const char *text)
{
    BUFFER(shown);
    error line;
    text_display(&shown, span_of_text(text), false);
    error_set(&line, "%s", buffer_text(&shown));
    return line;
}

status approval_refusal(call *c, const char *name, const secret *s, error *err)
{
    const caller_job *job = c->who.job;
    nearest_miss miss = {0};
    if (job->is_credential)
        return fail(err, STATUS_DENIED,
                    "%s is not approved for the unit %s\n"
                    "LoadCredential= needs an approval that names the unit alone: "
                    "bursar request %s --unit %s --reason TEXT",
                    name, job->unit, name, job->unit);

    user_name user = unix_user_name(c->who.uid);
    const char *running = job->script.path[0] ? job->script.path : job->program.path;
    TRY(visit_grants(c, s, keep_nearest_miss, &miss, err));
    error_set(err, "%s is not approved for user %s", name, user.text);
    if (running[0])
        error_append(err, " running %s", one_line(running).text);
    if (job->unit[0])
        error_append(err, " in %s", job->unit);
    if (miss.id)
        error_append(err, "\n%s", one_line(miss.advice.text).text);
    else
        error_append(err, "\nan owner can ask with: bursar request %s --user %s --reason TEXT",
                     name, user.text);
    return STATUS_DENIED;
}

status approval_end_replaced(call *c, const secret *s, const approval *renewal, error *err)
{
    if (!renewal->replaces ||
        !store_has(c->v->store, TABLE_GRANTS, grant_key(s, renewal->uid, renewal->replaces).text))
        return STATUS_OK;
    phrase why = phrase_of("replaced by approval %" PRId64, renewal->id);
    /* What it renews may itself be a renewal that was never deployed. */
    for (int64_t id = renewal->replaces; id != 0;) {
        TERMS(job, old);
        if (!store_has(c->v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text))
            break; /* it ended before this member of a fleet heard of it */
        TRY(request_load_terms(c->v, id, &old.head, err));
        TRY(request_end(c, id, REQUEST_REVOKED, why.text, err));
        id = old.replaces;
    }
    c->answers_early = true; /* the counter follows, but a fetch never waits for the TPM */
    return STATUS_OK;
}

void approvals_put_ids(vault *v, const secret *s, const char *name, buffer *fields)
{
    size_t opened = put_open(fields, name, FIELD_LIST);
    for (row_key key = {0}; store_next(v->store, TABLE_GRANTS, secret_key(s, "").text, &key);)
        put_int(fields, "", request_of_grant(&key));
    put_close(fields, opened);
}
