/* What time does to accounts. */
#include "core/accounts/attempts.h"
#include "core/accounts/handlers.h"
#include "core/accounts/officers.h"
#include "core/hosts/fleet.h"

/* Stores the state that time has brought, so that no earlier clock or looser setting undoes it. */
static status catch_up(call *c, account *a, error *err)
{
    account_state state = account_state_now(c->v, a);
    if (state == ACCOUNT_UNCERTIFIED)
        state = ACCOUNT_ACTIVE; /* a renewed certificate or a fresh CRL ends that */
    if (state == a->state)
        return STATUS_OK;
    if (state == ACCOUNT_ACTIVE) {
        TRY(officer_let_in(c, a, err));
        TRY(call_record(c, EVENT_ACCOUNT_ACTIVE, OUTCOME_OK, a->name, 0, "the waiting period ended",
                        err));
    } else {
        bool idle = state == ACCOUNT_IDLE;
        a->state = state;
        call_forbid_rollback(c);
        TRY(call_record(c, idle ? EVENT_ACCOUNT_IDLE : EVENT_ACCOUNT_LOCKED, OUTCOME_OK, a->name, 0,
                        idle ? "unused for too long, 6.a(8)"
                             : "too many failed logins in a row, 6.a(13)",
                        err));
    }
    return account_save(c->v, a, err);
}

status accounts_keep_up(call *c, error *err)
{
    ACCOUNT(a);
    TRY(attempts_settle(c, err));
    for (row_key name = {0}; store_next(c->v->store, TABLE_ACCOUNTS, "", &name);) {
        TRY(account_load(c->v, name.text, &a, err));
        TRY(catch_up(c, &a, err));
    }
    return STATUS_OK;
}

/* When the last active holder of the role lapses: 0 if there is none, INT64_MAX for never. */
static status last_lapse(vault *v, role which, int64_t *last, error *err)
{
    ACCOUNT(a);
    *last = 0;
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        TRY(account_load(v, name.text, &a, err));
        if (!(a.roles & which) || account_state_now(v, &a) != ACCOUNT_ACTIVE)
            continue;
        policy rules = account_policy(v, a.name);
        int64_t lapses = rules.idle_days ? account_lapses_at(&rules, a.last_active) : INT64_MAX;
        if (lapses > *last)
            *last = lapses;
    }
    return STATUS_OK;
}

/* Anyone may ask for the status, so it names no account. */
static status warn_of_lapse(call *c, role which, const char *title, error *err)
{
    int64_t last;
    TRY(last_lapse(c->v, which, &last, err));
    if (!last)
        call_notice(c, "no %s is active\nsee: bursar recover --help", title);
    else if (last - c->v->now <= c->v->settings.rules.warn_days * DAY)
        call_notice(c,
                    "the last active %s will be disabled as idle at %s, 6.a(8)\n"
                    "any login before then prevents that",
                    title, time_text(last).text);
    return STATUS_OK;
}

status accounts_warn(call *c, error *err)
{
    if (c->v->state != VAULT_UNLOCKED || fleet_role_of(c->v) == FLEET_MEMBER)
        return STATUS_OK;
    TRY(warn_of_lapse(c, ROLE_ADMIN, "admin", err));
    return vault_has_had_officer(c->v) ? warn_of_lapse(c, ROLE_ISP, "officer", err) : STATUS_OK;
}
