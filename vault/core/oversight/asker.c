#include "core/oversight/asker.h"

#include "core/accounts/accounts.h"
#include "core/engine/teams.h"
#include "core/hosts/rows.h"
#include "core/secrets/secrets.h"

status request_is_own(call *c, const request *r, bool *is_own, error *err)
{
    ACCOUNT(a);
    secret s = {0};
    TRY(account_load(c->v, c->actor, &a, err));
    *is_own = !r->kind->asked_by_host && text_equal(r->asked_by, a.name) &&
              (account_held_then(&a, r->tenure, r->asked) || a.created < r->asked);
    if (*is_own || r->kind->form != job_form || !(c->roles & ROLE_OWNER))
        return STATUS_OK;
    TRY(secret_find(c->v, word_of(r->subject, 0).text, &s, err));
    *is_own = owner_is_team(s.owner) && account_acts_for(c->v, a.name, s.owner) &&
              team_has_asker(c->v, s.owner, r);
    return STATUS_OK;
}
