/* Gives secrets to another owner or to a team, all or none. */
#include "core/accounts/accounts.h"
#include "core/engine/teams.h"
#include "core/owners/handlers.h"
#include "core/secrets/secrets.h"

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

static status list_owned(call *c, const char *owner, buffer *names, error *err)
{
    for (row_key name = {0}; store_next(c->v->store, TABLE_SECRETS, "", &name);) {
        secret s;
        TRY(secret_load(c->v, name.text, &s, err));
        if (text_equal(s.owner, owner))
            put_text(names, "", s.name);
    }
    if (names->size == 0)
        return fail(err, STATUS_USAGE, "%.*s owns no secret", (int)LIMIT_NAME, owner);
    return STATUS_OK;
}

status op_transfer(call *c, error *err)
{
    BUFFER(names);
    field name;
    const char *heir = record_text(c->arguments, "owner");
    const char *former = record_text(c->arguments, "all_of");
    put_text(&names, "", record_text(c->arguments, "name"));
    buffer_add(&names, record_inner(c->arguments, "names").fields);
    if (former)
        TRY(list_owned(c, former, &names, err));
    TRY(buffer_check(&names, err));
    if (names.size == 0)
        return fail(err, STATUS_USAGE, "the name is missing");
    TRY(check_heir(c, heir, err));
    for (record rest = record_of(&names); record_next(&rest, &name);)
        TRY(pass_on(c, name.text, heir, err));
    put_int(c->reply, "count", (int64_t)record_count(record_of(&names)));
    call_forbid_rollback(c);
    c->unrecorded = true;
    return STATUS_OK;
}
