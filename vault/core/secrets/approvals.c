#include "core/secrets/approvals.h"

#include "core/secrets/advice.h"
#include "core/secrets/conditions.h"
#include "core/secrets/ended_approvals.h"

typedef struct {
    grant_visitor visit;
    void *state;
} visitor;

static status visit_if_same_user(call *c, const approval *a, record conditions, void *state,
                                 error *err)
{
    const visitor *inner = state;
    TRY(unix_user_await(c, &a->user, err));
    if (unix_user_check(c->v, &a->user, err) != STATUS_OK)
        return STATUS_OK;
    return inner->visit(c, a, conditions, inner->state, err);
}

status approvals_visit(call *c, const secret *s, const char *use, uid_t uid, grant_visitor visit,
                       void *state, error *err)
{
    visitor inner = {visit, state};
    TRY(grants_visit(c, s, use, &uid, visit_if_same_user, &inner, err));
    return grants_visit(c, s, use, &(uid_t){ANY_USER}, visit, state, err);
}

static status visit_grants(call *c, const secret *s, grant_visitor visit, void *state, error *err)
{
    return approvals_visit(c, s, GRANT_TO_FETCH, c->who.uid, visit, state, err);
}

static status keep_latest_covering(call *c, const approval *a, record conditions, void *state,
                                   UNUSED error *err)
{
    approval *found = state;
    bool covers =
        c->who.job ? conditions_fit(conditions, c->who.job) == FIT_MET : !a->has_conditions;
    if (covers && a->id > found->id)
        *found = *a;
    return STATUS_OK;
}

status approval_find(call *c, const secret *s, approval *found, error *err)
{
    *found = (approval){0};
    TRY(visit_grants(c, s, keep_latest_covering, found, err));
    return found->id ? request_verify(c->v, found->id, err) : STATUS_OK;
}

static status add_pinned(UNUSED call *c, UNUSED const approval *a, record conditions, void *paths,
                         UNUSED error *err)
{
    conditions_list_pinned(conditions, paths);
    return STATUS_OK;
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

static void advise(vault *v, const caller_job *job, record conditions, nearest_miss *miss)
{
    const char *file = record_text_or(conditions, "script", record_text(conditions, "program"));
    const char *changed = miss->how == FIT_SCRIPT_CHANGED ? "script" : "program";
    if (miss->how == FIT_SCRIPT_CHANGED || miss->how == FIT_PROGRAM_CHANGED)
        error_set(&miss->advice,
                  "the %s has changed since approval %" PRId64 "; ask again with: %s", changed,
                  miss->id, advice_to_renew(v, miss->id, changed).text);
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
static status keep_nearest_miss(call *c, const approval *a, record conditions, void *state,
                                UNUSED error *err)
{
    nearest_miss *miss = state;
    fit how = conditions_fit(conditions, c->who.job);
    if ((a->user.uid == ANY_USER && how == FIT_OTHER_UNIT) || (miss->id && how < miss->how))
        return STATUS_OK;
    miss->id = a->id;
    miss->how = how;
    advise(c->v, c->who.job, conditions, miss);
    if (a->job[0])
        error_prefix(&miss->advice, "job %s", a->job);
    return STATUS_OK;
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
                    "LoadCredential= needs an approval that names the unit alone: %s",
                    name, job->unit, advice_for_unit(c->v, name, job->unit).text);

    unix_user user = {unix_user_name(c, c->who.uid), c->who.uid};
    error former = {0};
    const char *running = job->script.path[0] ? job->script.path : job->program.path;
    TRY(visit_grants(c, s, keep_nearest_miss, &miss, err));
    TRY(grants_explain_former_user(c, s, GRANT_TO_FETCH, &user, &former, err));
    ended_approval ended = {0};
    if (!former.text[0])
        TRY(ended_approval_find(c, s->id, user.name.text, &ended, err));
    error_set(err, "%s is not approved for user %s", name, user.name.text);
    if (running[0])
        error_append(err, " running %s", one_line(running).text);
    if (job->unit[0])
        error_append(err, " in %s", job->unit);
    if (ended.id && (!miss.id || miss.how <= FIT_OTHER_FILE))
        error_set(&miss.advice, "%s; an owner can ask again with: %s", ended.words.text,
                  advice_to_renew(c->v, ended.id, NULL).text);
    error why =
        one_line(miss.advice.text[0] ? miss.advice.text : former.text + (former.text[0] == '\n'));
    c->cause = phrase_of("%.*s", (int)strcspn(why.text, ";"), why.text);
    if (miss.advice.text[0])
        error_append(err, "\n%s", why.text);
    else
        error_append(err, "%s\nan owner can ask with: %s", former.text,
                     advice_for_user(c->v, name, &user).text);
    return STATUS_DENIED;
}

void approvals_put_ids(vault *v, const secret *s, const char *name, buffer *fields)
{
    size_t opened = put_open(fields, name, FIELD_LIST);
    for (row_key key = {0}; store_next(v->store, TABLE_GRANTS, secret_key(s, "").text, &key);)
        put_int(fields, "", grant_request(&key));
    put_close(fields, opened);
}
