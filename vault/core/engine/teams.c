#include "core/engine/teams.h"

enum { LIMIT_TEAM_NAME = 64 };
#define NOW_AND_LATER INT64_MAX

static row_key member_key(const char *account_name, const char *team)
{
    return key_of(TEAM_ROWS "%s %s", account_name, team);
}

static const char *team_of(const row_key *key)
{
    return strrchr(key->text, ' ') + 1;
}

/* A row that cannot be read gives `if_unsure`. */
static bool was_member_since(vault *v, row_key key, int64_t since, bool if_unsure)
{
    BUFFER(row);
    if (!store_has(v->store, TABLE_STATE, key.text))
        return false;
    if (store_get(v->store, TABLE_STATE, key.text, &row, &(error){0}) != STATUS_OK)
        return if_unsure;
    return record_int(record_of(&row), "left", NOW_AND_LATER) >= since;
}

bool owner_is_team(const char *owner)
{
    return owner && owner[0] == TEAM_MARK;
}

status team_name_check(const char *team, error *err)
{
    TRY(name_check(owner_is_team(team) ? team + 1 : NULL, "the team's name", err));
    if (strlen(team + 1) > LIMIT_TEAM_NAME)
        return fail(err, STATUS_USAGE, "the team's name is longer than the limit of %d bytes",
                    LIMIT_TEAM_NAME);
    return STATUS_OK;
}

bool account_acts_for(vault *v, const char *account_name, const char *owner)
{
    return owner_is_team(owner)
               ? was_member_since(v, member_key(account_name, owner), NOW_AND_LATER, false)
               : text_equal(owner, account_name);
}

bool team_has_members(vault *v, const char *team)
{
    for (row_key key = {0}; store_next(v->store, TABLE_STATE, TEAM_ROWS, &key);)
        if (text_equal(team_of(&key), team) && was_member_since(v, key, NOW_AND_LATER, false))
            return true;
    return false;
}

status team_join(vault *v, const char *account_name, const char *team, error *err)
{
    BUFFER(row);
    put_text(&row, "team", team);
    put_text(&row, "account", account_name);
    put_time(&row, "joined", v->now);
    return store_put(v->store, TABLE_STATE, member_key(account_name, team).text, &row, err);
}

status team_leave(vault *v, const char *account_name, const char *team, error *err)
{
    BUFFER(row);
    put_time(&row, "left", v->now);
    return store_put(v->store, TABLE_STATE, member_key(account_name, team).text, &row, err);
}

status teams_leave_all(vault *v, const char *account_name, error *err)
{
    row_key prefix = member_key(account_name, "");
    for (row_key key = {0}; store_next(v->store, TABLE_STATE, prefix.text, &key);)
        if (was_member_since(v, key, NOW_AND_LATER, true))
            TRY(team_leave(v, account_name, team_of(&key), err));
    return STATUS_OK;
}

bool team_has_asker(vault *v, const char *team, const request *r)
{
    /* In the very second of a departure, the name may already be a newcomer's. */
    return was_member_since(v, member_key(r->asked_by, team), r->asked + 1, false);
}

status teams_check_apart(const call *c, const request *r, error *err)
{
    row_key prefix = member_key(c->actor, "");
    for (row_key key = {0};
         !r->kind->asked_by_host && store_next(c->v->store, TABLE_STATE, prefix.text, &key);)
        if (was_member_since(c->v, key, r->asked, true) &&
            was_member_since(c->v, member_key(r->asked_by, team_of(&key)), r->asked, true))
            return fail(err, STATUS_DENIED,
                        "nobody approves their own team's request: you and %s are or were in %s\n"
                        "ask another officer",
                        r->asked_by, team_of(&key));
    return STATUS_OK;
}
