/* What an admin does to accounts. */
#include "core/accounts/attempts.h"
#include "core/accounts/departures.h"
#include "core/accounts/officers.h"
#include "core/admin/enrolment.h"
#include "core/admin/handlers.h"
#include "core/engine/requests.h"
#include "core/engine/teams.h"
#include "core/keys/keyslots.h"
#include "core/oversight/emergency.h"
#include "core/secrets/sweeping.h"
#include "core/secrets/waiver_lookup.h"

static status load_subject(call *c, account *a, error *err)
{
    const char *name;
    TRY(call_subject(c, "account", &name, err));
    TRY(attempts_settle(c, err));
    return account_load(c->v, name, a, err);
}

status op_user_add(call *c, error *err)
{
    ACCOUNT(a);
    const char *name;
    unsigned roles;
    TRY(call_subject(c, "account", &name, err));
    TRY(roles_parse(record_text(c->arguments, "roles"), &roles, err));
    TRY(account_new(c, name, record_text_or(c->arguments, "unix_user", name), roles, &a, err));
    call_detail(c, "%s, as Unix user %s", record_text(c->arguments, "roles"), a.unix_user);
    return account_invite(c, &a, 0, err);
}

static status describe_account(call *c, const char *name, UNUSED record row, buffer *fields,
                               error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, name, &a, err));
    account_describe(c->v, &a, fields);
    return STATUS_OK;
}

status op_user_list(call *c, error *err)
{
    TRY(attempts_settle(c, err));
    return call_list(c, TABLE_ACCOUNTS, "", describe_account, err);
}

status op_user_reset(call *c, error *err)
{
    ACCOUNT(a);
    TRY(load_subject(c, &a, err));
    call_detail(c, "it was %s", account_state_name(account_state_now(c->v, &a)));
    if ((a.roles & ROLE_ISP) && vault_has_had_officer(c->v))
        call_notice(c, "%s of officer %s will need another officer's signature",
                    a.state == ACCOUNT_DISABLED ? "the enrolment" : "a new card", a.name);
    a.invitation.by_recovery = false;
    TRY(account_invite(c, &a, 0, err));
    keyslots_advise(c, a.name);
    return STATUS_OK;
}

/* An admin cannot disable their own account, so one admin is always left. */
static status disable(call *c, account *a, error *err)
{
    size_t officers;
    if (text_equal(a->name, c->actor))
        return fail(err, STATUS_DENIED,
                    "an admin cannot disable or remove their own account\n"
                    "ask another admin; add one with: bursar user add NAME --role admin");
    TRY(departure_prepare(c->v, a, err));
    TRY(officer_withdraw(c, a, err));
    a->state = ACCOUNT_DISABLED;
    a->invitation = (one_time_password){0};
    a->active_from = 0;
    /* Whoever leaves hands in their card, and an admin may well have its PUK. */
    a->trusted_key = (digest){0};
    TRY(emergencies_revoke(c, a->name, "the account was disabled", err));
    TRY(account_save(c->v, a, err));
    call_forbid_rollback(c);

    TRY(accounts_count_active(c->v, ROLE_ISP, &officers, err));
    if ((a->roles & ROLE_ISP) && a->enrolment && !officers)
        call_notice(c, "no officer is active now\nsee: bursar recover --help");
    return departure_suspend_jobs(c, a, err);
}

status op_user_disable(call *c, error *err)
{
    ACCOUNT(a);
    TRY(load_subject(c, &a, err));
    TRY(disable(c, &a, err));
    keyslots_advise(c, a.name);
    return departure_list_legacy(c, &a, err);
}

/* A later account of the same name must not inherit them. */
static status end_waivers(call *c, const account *a, error *err)
{
    row_key scope = scope_of_account(a->name);
    for (row_key key = {0}; store_next(c->v->store, TABLE_WAIVERS, scope.text, &key);) {
        int64_t id;
        const char *last = strrchr(key.text, '/');
        if (last && text_to_number(last + 1, INT64_MAX, &id))
            TRY(request_end(c, id, REQUEST_REVOKED, "the account was removed", err));
    }
    return STATUS_OK;
}

status op_user_remove(call *c, error *err)
{
    ACCOUNT(a);
    const survey_result *secrets;
    TRY(load_subject(c, &a, err));
    TRY(keyslots_check_removal(c, a.name, err));
    TRY(secrets_owned_by(c->v, a.name, &secrets, err));
    size_t owned = secrets->count;
    if (owned)
        return fail(err, STATUS_USAGE,
                    "%s still owns %zu secret%s\n"
                    "see them with: bursar user disable %s; pass them on with: bursar transfer",
                    a.name, owned, owned == 1 ? "" : "s", a.name);
    /* An account that never enrolled is a mistake undone, and nobody's departure. */
    if (a.enrolment)
        TRY(disable(c, &a, err));
    call_forbid_rollback(c);
    TRY(end_waivers(c, &a, err));
    TRY(teams_leave_all(c->v, a.name, err));
    return account_delete(c->v, a.name, err);
}
