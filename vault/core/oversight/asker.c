#include "core/oversight/asker.h"

#include "core/accounts/accounts.h"
#include "core/engine/teams.h"
#include "core/secrets/secrets.h"

status request_is_own(call *c, const request *r, bool *is_own, error *err)
{
    ACCOUNT(a);
    TERMS(job, t);
    secret s = {0};
    TRY(account_load(c->v, c->actor, &a, err));
    *is_own = !r->kind->asked_by_host && text_equal(r->asked_by, a.name) &&
              (account_held_then(&a, r->tenure, r->asked) || a.created < r->asked);
    if (*is_own || r->kind->form != job_form || !(c->roles & ROLE_OWNER))
        return STATUS_OK;
    TRY(terms_read(&t.head, r->statement, err));
    if (t.secrets.count > 0)
        TRY(secret_of_term(c->v, t.secrets.each, &s, err));
    *is_own = s.id != 0 && owner_is_team(s.owner) && account_acts_for(c->v, a.name, s.owner) &&
              team_has_asker(c->v, s.owner, r);
    return STATUS_OK;
}
