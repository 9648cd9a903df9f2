/* Gives secrets to another owner or to a team, all or none. */
#include "core/accounts/accounts.h"
#include "core/engine/teams.h"
#include "core/owners/handlers.h"
#include "core/secrets/sweeping.h"

/* More of one owner's secrets than this pass on in one row. */
enum { MOST_ONE_BY_ONE = 200 };
enum { RECORDS_PER_SLICE = 500 }; /* their cost lies in the commit */

static status check_heir(call *c, const char *heir, error *err)
{
    unsigned roles;
    if (owner_is_team(heir)) {
        TRY(team_name_check(heir, err));
        if (team_has_members(c->v, heir))
            return STATUS_OK;
        return fail(err, STATUS_USAGE, "nobody is in the team %s\nsee: bursar team list", heir);
    }
    TRY(name_check(heir, "the new owner's name", err));
    TRY(account_active_roles(c->v, heir, &roles, err));
    if (!(roles & ROLE_OWNER))
        return fail(err, STATUS_USAGE, "%s is not an active account with the role owner", heir);
    return STATUS_OK;
}

static status pass_on(call *c, const char *name, const char *heir, error *err)
{
    secret s;
    TRY(name_check(name, "the name", err));
    call_about(c, name, 0);
    TRY(secret_load(c->v, name, &s, err));
    if (!(c->roles & ROLE_ADMIN))
        TRY(secret_check_owner(c, &s, err));
    TRY(call_record(c, EVENT_TRANSFER, OUTCOME_OK, name, 0,
                    phrase_of("from %s to %s", s.owner, heir).text, err));
    TEXT_COPY(s.owner, heir);
    return secret_save(c->v, &s, err);
}

/* The records of single secrets, which follow that of the transfer as a whole. */
typedef struct {
    task task;
    buffer names;
    record rest;
    phrase detail;
    int64_t count;
} recording;

static status record_some(task *t, call *c, error *err)
{
    recording *r = (recording *)t;
    field name;
    for (int i = 0; i < RECORDS_PER_SLICE && record_next(&r->rest, &name); i++)
        TRY(call_record(c, EVENT_TRANSFER, OUTCOME_OK, name.text, 0, r->detail.text, err));
    c->task = r->rest.fields.size > 0 ? t : NULL;
    put_int(c->reply, "count", r->count);
    return STATUS_OK;
}

static void recording_free(task *t)
{
    buffer_free(&((recording *)t)->names);
    free(t);
}

static status pass_on_at_once(call *c, const char *former, const char *heir,
                              const survey_result *owned, int64_t besides, error *err)
{
    call_about(c, NULL, 0);
    if (!(c->roles & ROLE_ADMIN) && !account_acts_for(c->v, c->actor, former))
        return fail(err, STATUS_DENIED, "only %s or an admin can transfer those secrets", former);
    NEW(recording, r,
        {.task = {.finish = record_some, .release = recording_free},
         .detail = phrase_of("from %s to %s", former, heir),
         .count = (int64_t)owned->count + besides});
    c->task = &r->task;
    for (survey_row row = {0}; survey_next(owned, &row);)
        put_text(&r->names, "", row.key);
    TRY(buffer_check(&r->names, err));
    r->rest = record_of(&r->names);
    TRY(call_record(c, EVENT_TRANSFER, OUTCOME_OK, NULL, 0,
                    phrase_of("all %zu secrets %s", owned->count, r->detail.text).text, err));
    return secrets_pass_on_all(c->v, former, heir, err);
}

status op_transfer(call *c, error *err)
{
    BUFFER(names);
    field name;
    const survey_result *owned = &(survey_result){0};
    const char *heir = record_text(c->arguments, "owner");
    const char *former = record_text(c->arguments, "all_of");
    put_text(&names, "", record_text(c->arguments, "name"));
    buffer_add(&names, record_inner(c->arguments, "names").fields);
    if (former)
        TRY(secrets_owned_by(c->v, former, &owned, err));
    if (former && owned->count == 0 && names.size == 0)
        return fail(err, STATUS_USAGE, "%.*s owns no secret", (int)LIMIT_NAME, former);
    bool at_once = owned->count > MOST_ONE_BY_ONE;
    for (survey_row row = {0}; !at_once && survey_next(owned, &row);)
        put_text(&names, "", row.key);
    TRY(buffer_check(&names, err));
    if (names.size == 0 && !at_once)
        return fail(err, STATUS_USAGE, "the name is missing");
    TRY(check_heir(c, heir, err));
    for (record rest = record_of(&names); record_next(&rest, &name);)
        TRY(pass_on(c, name.text, heir, err));
    int64_t count = (int64_t)record_count(record_of(&names));
    call_forbid_rollback(c);
    c->unrecorded = true;
    if (at_once)
        return pass_on_at_once(c, former, heir, owned, count, err);
    put_int(c->reply, "count", count);
    return STATUS_OK;
}
