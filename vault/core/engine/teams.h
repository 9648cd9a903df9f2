/* A team is a set of accounts that own secrets together. As an owner it is written "@NAME", which
 * no account can be called. Only admins change one, and they can transfer any secret anyway. */
#pragma once

#include "core/engine/requests.h"

#define TEAM_MARK '@'

/* In TABLE_STATE: "team <account> @<team>", with the time "left" once the member has. */
#define TEAM_ROWS "team "

bool owner_is_team(const char *owner);
status team_name_check(const char *team, error *err); /* with its mark */

/* Whether `owner` is this account, or a team that it is in now. */
bool account_acts_for(vault *v, const char *account_name, const char *owner);
bool team_has_members(vault *v, const char *team);

status team_join(vault *v, const char *account_name, const char *team, error *err);
status team_leave(vault *v, const char *account_name, const char *team, error *err);
status teams_leave_all(vault *v, const char *account_name, error *err);

/* Whether the asker has been in this team at any time since asking. */
bool team_has_asker(vault *v, const char *team, const request *r);

/* STATUS_DENIED if c->actor and the asker have both been in some team since the request was filed.
 * So leaving a team does not free an officer to sign what it has already asked for. */
status teams_check_apart(const call *c, const request *r, error *err);
