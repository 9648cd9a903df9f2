/* Who is in which team. */
#include "core/accounts/accounts.h"
#include "core/admin/handlers.h"
#include "core/engine/teams.h"

static status change_members(call *c, const char *team, bool adds, error *err)
{
    field member;
    for (record rest = record_inner(c->arguments, adds ? "add" : "remove");
         record_next(&rest, &member);) {
        ACCOUNT(a);
        TRY(name_check(member.text, "the account's name", err));
        TRY(account_load(c->v, member.text, &a, err));
        if (adds && (a.roles & ROLE_AUDITOR))
            return fail(err, STATUS_USAGE, "%s is an auditor, and so joins no team", a.name);
        if (account_acts_for(c->v, a.name, team) == adds) {
            call_notice(c, "%s is %s %s", a.name, adds ? "already in" : "not in", team);
            continue;
        }
        TRY((adds ? team_join : team_leave)(c->v, a.name, team, err));
        TRY(call_record(c, EVENT_TEAM_SET, OUTCOME_OK, team, 0,
                        phrase_of("%s %s", a.name, adds ? "joined" : "left").text, err));
        if (adds && !(a.roles & ROLE_OWNER))
            call_notice(c, "%s lacks the role owner, and so cannot change the team's secrets",
                        a.name);
    }
    return STATUS_OK;
}

status op_team_set(call *c, error *err)
{
    const char *team = record_text(c->arguments, "team");
    TRY(team_name_check(team, err));
    call_about(c, team, 0);
    TRY(change_members(c, team, true, err));
    TRY(change_members(c, team, false, err));
    if (!team_has_members(c->v, team))
        call_notice(c, "%s has no members; its secrets go on serving their jobs", team);
    call_forbid_rollback(c);
    c->unrecorded = true;
    return STATUS_OK;
}

static status describe_member(call *c, UNUSED const char *key, record row, buffer *fields,
                              UNUSED error *err)
{
    const char *team = record_text(row, "team");
    if (team && text_equal(team, record_text_or(c->arguments, "team", team)))
        buffer_add(fields, row.fields);
    return STATUS_OK;
}

status op_team_list(call *c, error *err)
{
    return call_list(c, TABLE_STATE, TEAM_ROWS, describe_member, err);
}
