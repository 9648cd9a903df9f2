/* login.check: refuses a command before its PIN is asked for, if it would be refused after. It
 * grants nothing: the operation itself is checked in full when it comes. */
#include "core/accounts/accounts.h"
#include "core/engine/refusals.h"
#include "core/engine/requests.h"
#include "core/keys/keyslots.h"
#include "core/oversight/clauses.h"
#include "service/dispatch.h"

static status check_roles(call *c, error *err)
{
    ACCOUNT(a);
    const operation *op = operation_named(record_text(c->arguments, "operation"));
    if (!op || !(op->callers & ANY_ROLE) || ((op->callers & ROOT) && call_is_privileged(c)))
        return STATUS_OK;
    TRY(account_load(c->v, c->subject, &a, err));
    if ((a.roles & op->callers) || ((op->callers & CUSTODIAN) && keyslots_held_by(c->v, a.name)))
        return STATUS_OK;
    error refusal;
    status result = operation_refuse(op, a.name, &refusal);
    /* The attempt is recorded as the operation's, without an actor, since no card was shown. */
    c->unrecorded = c->keep_changes = true;
    if (refusal_may_be_recorded(c->v, c->who.uid))
        TRY(call_record_as(c, op->name, OUTCOME_REFUSED, NULL, 0, refusal.text, err));
    *err = refusal;
    return result;
}

/* The command checks by itself what needs neither the vault's clock nor its words. */
status op_login_check(call *c, error *err)
{
    record given = c->arguments;
    if (c->v->state != VAULT_UNLOCKED)
        return STATUS_OK;
    TRY(check_roles(c, err));
    c->unrecorded = true;
    if (record_has(given, "expires"))
        TRY(request_until(c, 0, &(int64_t){0}, err));
    if (record_has(given, "role"))
        TRY(roles_parse(record_text(given, "role"), &(unsigned){0}, err));
    if (record_has(given, "clause"))
        TRY(clauses_parse(record_text(given, "clause"),
                          record_has(given, "for_secret")    ? FOR_SECRET
                          : record_has(given, "for_account") ? FOR_ACCOUNT
                                                             : FOR_VAULT,
                          &(clause_set){0}, err));
    if (record_has(given, "setting"))
        TRY(setting_check(c->v, record_text_or(given, "setting", ""),
                          record_text_or(given, "value", ""), err));
    return request_state_check(record_text(given, "state"), err);
}
