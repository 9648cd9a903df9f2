#include "core/oversight/compromise.h"

#include "core/accounts/accounts.h"
#include "core/engine/teams.h"
#include "core/oversight/emergency.h"
#include "core/oversight/handlers.h"
#include "core/oversight/incidents.h"
#include "core/oversight/waivers.h"
#include "core/secrets/exposure.h"
#include "core/secrets/standby.h"

#define COMPROMISED_VALUE "compromised, 6.a(16)"

static status check_answerable(const call *c, const char *name, const char *holder, error *err)
{
    if ((c->roles & (ROLE_ISP | ROLE_ISM | ROLE_ADMIN)) || account_acts_for(c->v, c->actor, holder))
        return STATUS_OK;
    return fail(err, STATUS_DENIED,
                "%s may not report %s as compromised\n"
                "tell %s, an officer, an ISM or an admin at once",
                c->actor, name, holder);
}

status compromise_load_secret(call *c, const char *name, secret *s, error *err)
{
    TRY(secret_load(c->v, name, s, err));
    return check_answerable(c, name, s->owner, err);
}

/* Whoever got at this value may have got at the one before, so that is no way back either. */
static status stop_secret(call *c, const char *name, const char *reason, error *err)
{
    secret s;
    phrase words =
        phrase_of("it was reported as compromised at %s, 6.a(16); its owner must replace "
                  "the value",
                  time_text(c->v->now).text);
    TRY(compromise_load_secret(c, name, &s, err));
    s.standby.is_compromised = secret_has_standby(&s);
    if (s.standby.is_compromised)
        call_notice(
            c, "this covers both accounts, %s and %s; one run of bursar rotate changes both",
            field_set_get(&s.fields, USERNAME_KEY), field_set_get(&s.standby.fields, USERNAME_KEY));
    TRY(secret_expose(c, &s, EXPOSE_BOTH, COMPROMISED_VALUE, err));
    TRY(exposure_ban(c->v, &s, &s.current, err));
    TRY(exposure_ban(c->v, &s, &s.previous, err));
    TRY(hold_secret(c->v, &s, COMPROMISE_HOLD, &(hold){STATUS_DENIED, words.text}, err));
    call_detail(c, "secret, version %" PRId64 "%s%s", s.current.version, reason ? ": " : "",
                reason ? reason : "");
    put_int(c->reply, "version", s.current.version);
    put_text(c->reply, "owner", s.owner);
    return incident_report(c, &(incident){"secret", name, s.owner, reason}, err);
}

status secret_returned(call *c, secret *s, span value, error *err)
{
    TRY(waivers_settle(c->v, s, err));
    if (secret_unwaived(c->v, s, s->broken))
        call_notice(c,
                    "that value breaks the rules, so %s is held back until a waiver is approved\n"
                    "see: bursar show %s",
                    s->name, s->name);
    status verdict = exposure_check(c->v, s, value, err);
    if (verdict != STATUS_POLICY)
        return verdict;
    TRY(secret_expose(c, s, EXPOSE_CURRENT, COMPROMISED_VALUE, err));
    return hold_secret(c->v, s, COMPROMISE_HOLD,
                       &(hold){STATUS_DENIED, "it has returned to a compromised value, 6.a(16); "
                                              "its owner must replace that"},
                       err);
}

bool account_is_compromised(const account *a)
{
    return text_equal(a->pin.must_change, COMPROMISED_PIN);
}

static status stop_account(call *c, const char *name, const char *reason, error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, name, &a, err));
    TRY(check_answerable(c, name, name, err));
    TRY(account_begin_tenure(c->v, &a, err));
    TRY(account_save(c->v, &a, err));
    TRY(account_force_pin_change(c, name, COMPROMISED_PIN, err));
    TRY(emergencies_revoke(c, name, "the account was reported as compromised", err));
    if (a.state == ACCOUNT_INVITED)
        call_notice(
            c, "its one-time password still works until an admin runs: bursar user reset %s", name);
    call_detail(c, "account%s%s", reason ? ": " : "", reason ? reason : "");
    return incident_report(c, &(incident){"account", name, NULL, reason}, err);
}

static status is_about_secret(call *c, const char *name, bool *is_secret, error *err)
{
    store *rows = c->v->store;
    *is_secret = record_flag(c->arguments, "secret");
    if (*is_secret != record_flag(c->arguments, "account"))
        return STATUS_OK;
    *is_secret = store_has(rows, TABLE_SECRETS, name);
    if (*is_secret != store_has(rows, TABLE_ACCOUNTS, name))
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                *is_secret ? "%s is both a secret and an account\nadd either --secret or --account"
                           : "there is no secret or account %s\nsee: bursar list",
                name);
}

status op_compromised(call *c, error *err)
{
    const char *name;
    const char *reason = NULL;
    bool is_secret;
    TRY(call_subject(c, "name", &name, err));
    if (record_has(c->arguments, "reason"))
        TRY(call_free_text(c, "reason", &reason, err));
    TRY(is_about_secret(c, name, &is_secret, err));
    return is_secret ? stop_secret(c, name, reason, err) : stop_account(c, name, reason, err);
}
