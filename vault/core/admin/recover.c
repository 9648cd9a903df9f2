/* The way back in when nobody who could reset an account can log in (docs/guide/recovery.md). It
 * takes root and a custodian's card, and changes one account. A locked vault stays locked. */
#include "core/accounts/certificates.h"
#include "core/accounts/departures.h"
#include "core/accounts/login.h"
#include "core/accounts/officers.h"
#include "core/admin/enrolment.h"
#include "core/admin/handlers.h"
#include "core/keys/card_unlock.h"

/* Long enough to span a weekend, so that the other officers get to see it. */
#define OFFICER_WAIT (3 * DAY)

static status announce(call *c, const account *a, const char *what, error *err)
{
    char how[sizeof c->detail];
    TEXT_COPY(how, c->detail);
    bool waits = a->active_from > c->v->now;
    call_about(c, a->name, 0);
    call_detail(c, "%s%s%s%s%s", what, waits ? "; an officer from " : "",
                waits ? time_text(a->active_from).text : "", how[0] ? "; " : "", how);
    if (waits)
        call_notice(c, "%s can act as an officer from %s, unless an officer cancels that", a->name,
                    time_text(a->active_from).text);
    return account_save(c->v, a, err);
}

static status follow_unix_user(call *c, account *a, uid_t uid, error *err)
{
    phrase what = phrase_of("its Unix user %s went from uid %u to %u", a->unix_user, a->uid, uid);
    a->uid = uid;
    TRY(vault_next_number(c->v, ENROLMENTS, &a->first_enrolment, err));
    call_notice(c, "%s is recovered: %s", a->name, what.text);
    return announce(c, a, what.text, err);
}

/* An officer who only lapsed keeps the standing that their key was given. One whom somebody chose
 * to stop is being appointed anew. */
static status reactivate(call *c, error *err)
{
    ACCOUNT(a);
    call_about(c, c->actor, 0);
    TRY(account_load(c->v, c->actor, &a, err));
    account_state state = account_state_now(c->v, &a);
    /* A waiver of 6.a(13) does not get anyone into a locked vault, which cannot read it. */
    if (state == ACCOUNT_ACTIVE && account_is_locked_out(&c->v->settings.rules, a.failures))
        state = ACCOUNT_LOCKED;
    unix_user user;
    if (unix_user_find_briefly(c, a.unix_user, &user, err) == STATUS_OK && user.uid != a.uid &&
        state == ACCOUNT_ACTIVE)
        return follow_unix_user(c, &a, user.uid, err);
    if (c->retry_ms)
        return STATUS_UNAVAILABLE;
    if (state == ACCOUNT_ACTIVE || state == ACCOUNT_WAITING)
        return fail(err, STATUS_USAGE,
                    "%s is %s, and needs no recovery\nfor another account: bursar recover NAME",
                    a.name, account_state_name(state));

    bool lapsed = (state == ACCOUNT_IDLE || state == ACCOUNT_LOCKED) && officer_key_is_trusted(&a);
    bool waits = (a.roles & ROLE_ISP) && !lapsed;
    if (!waits)
        TRY(departure_end(c, &a, err));
    a.state = waits ? ACCOUNT_WAITING : ACCOUNT_ACTIVE;
    a.active_from = waits ? c->v->now + OFFICER_WAIT : 0;
    a.last_active = c->v->now;
    a.failures = 0;
    a.invitation = (one_time_password){0};
    TEXT_COPY(a.pin.must_change, "the account was recovered");
    certificate_excuse(c, &a);
    call_notice(c, "%s is recovered, and must change the PIN at the next login", a.name);
    return announce(c, &a, phrase_of("was %s", account_state_name(state)).text, err);
}

static status account_to_invite(call *c, const char *name, account *a, error *err)
{
    const char *roles_text = record_text(c->arguments, "roles");
    const char *user = record_text(c->arguments, "unix_user");
    unsigned roles;
    TRY(account_find(c->v, name, a, err));
    if (a->name[0] && (roles_text || user))
        return fail(err, STATUS_USAGE, "%s exists, and keeps its roles and its Unix user", name);
    if (a->name[0])
        return STATUS_OK;
    if (!roles_text)
        return fail(err, STATUS_USAGE,
                    "there is no account %s\nto make one, add: --role admin, or --role isp", name);
    TRY(roles_parse(roles_text, &roles, err));
    return account_new(c, name, user ? user : name, roles, a, err);
}

static status invite(call *c, error *err)
{
    ACCOUNT(a);
    const char *name;
    TRY(call_subject(c, "name", &name, err));
    TRY(account_to_invite(c, name, &a, err));
    if (!(a.roles & (ROLE_ADMIN | ROLE_ISP)))
        return fail(err, STATUS_USAGE,
                    "recovery is for an admin or an officer\nan admin resets any other account");

    /* Otherwise a recovery could silence the very officer who might cancel it. */
    bool officer = a.roles & ROLE_ISP;
    if (officer && account_state_now(c->v, &a) == ACCOUNT_ACTIVE)
        return fail(err, STATUS_DENIED,
                    "%s is an active officer\nif the card is lost, appoint its holder under a new "
                    "name: bursar recover NAME --role isp",
                    name);
    a.invitation.by_recovery = true;
    TRY(account_invite(c, &a, officer ? c->v->now + OFFICER_WAIT : 0, err));
    put_flag(c->reply, "invited", true);
    return announce(c, &a, "invited to enrol", err);
}

/* A wait for the user database starts the call afresh, so it comes before the cards' part. */
static status await_unix_user(call *c, error *err)
{
    ACCOUNT(a);
    unix_user user;
    const login_proof *proof;
    TRY(login_proof_of(c, &proof, err));
    const char *name = record_text_or(c->arguments, "name", proof->account);
    TRY(account_peek(c->v, name, &a, err));
    status result =
        a.name[0] ? unix_user_find_briefly(c, a.unix_user, &user, err)
                  : unix_user_find(c, record_text_or(c->arguments, "unix_user", name), &user, err);
    return c->retry_ms ? result : STATUS_OK;
}

status op_recover(call *c, error *err)
{
    bool was_locked = c->v->state == VAULT_LOCKED;
    TRY(await_unix_user(c, err));
    TRY(was_locked ? custody_open(c, CUSTODY_RECOVER, err) : custody_confirm_recovery(c, err));
    if (c->v->state != VAULT_UNLOCKED)
        return STATUS_OK; /* the second custodian has yet to come */

    TRY(record_has(c->arguments, "name") ? invite(c, err) : reactivate(c, err));
    if (was_locked)
        call_notice(c, "the vault is still locked: an active custodian runs bursar unlock");
    return STATUS_OK;
}

static bool is_appointee(vault *v, const account *a)
{
    account_state state = account_state_now(v, a);
    return a->active_from && (state == ACCOUNT_INVITED || state == ACCOUNT_WAITING);
}

status op_recover_cancel(call *c, error *err)
{
    ACCOUNT(a);
    const char *name;
    TRY(call_subject(c, "name", &name, err));
    TRY(account_load(c->v, name, &a, err));
    if (!is_appointee(c->v, &a))
        return fail(err, STATUS_USAGE, "%s is not waiting to become an officer", name);
    a.state = ACCOUNT_DISABLED;
    a.active_from = 0;
    a.invitation = (one_time_password){0};
    call_forbid_rollback(c);
    call_notice(c, "the appointment is cancelled, and %s is disabled", name);
    return account_save(c->v, &a, err);
}

status recover_status(call *c, error *err)
{
    vault *v = c->v;
    for (row_key k = {0};
         v->state == VAULT_UNLOCKED && store_next(v->store, TABLE_ACCOUNTS, "", &k);) {
        ACCOUNT(a);
        TRY(account_find(v, k.text, &a, err));
        if (is_appointee(v, &a))
            call_notice(c,
                        "a recovery makes %s an officer from %s\n"
                        "any officer can stop that with: bursar recover --cancel %s",
                        a.name, time_text(a.active_from).text, a.name);
    }
    return STATUS_OK;
}
