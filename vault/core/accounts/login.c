/* The second half of a login: from a proof to a connection that may act. */
#include "core/accounts/login.h"

#include "core/accounts/attempts.h"
#include "core/accounts/certificates.h"
#include "core/accounts/pins.h"

typedef struct {
    char account[LIMIT_NAME + 1];
    int64_t enrolment;
    int64_t pin_changed;
    uint64_t unlocking;
} admission;

static void release_admission(void *state)
{
    free(state);
}

static void act_as(call *c, const account *a)
{
    TEXT_COPY(c->actor, a->name);
    c->roles = certificate_roles(a);
    c->tenure = a->tenure;
}

status login_check(call *c, error *err)
{
    ACCOUNT(a);
    const admission *admitted = session_kept(c->session, release_admission);
    if (!admitted || admitted->unlocking != c->v->unlockings)
        return fail(err, STATUS_LOGIN, "this needs a login with card and PIN");
    TRY(account_find(c->v, admitted->account, &a, err));
    if (a.enrolment != admitted->enrolment || a.pin.changed != admitted->pin_changed ||
        a.pin.must_change[0])
        return fail(err, STATUS_LOGIN, "account %s has changed since this login\nlog in again",
                    admitted->account);
    TRY(account_check_active(c->v, &a, err));
    act_as(c, &a);
    return STATUS_OK;
}

/* Whoever had card and PIN for a moment could otherwise keep a proof until the holder has changed
 * the PIN, and log in then. A locked vault knows no PIN, so there anybody's change counts. */
static bool is_stale(const vault *v, const login_proof *proof, const account *a)
{
    const digest none = {0};
    span then = SPAN_OF(proof->pin_on_record.bytes);
    span now = SPAN_OF(a->pin.history[0].bytes);
    bool has_changed = crypto_equal(then, SPAN_OF(none.bytes))
                           ? proof->pin_changes != v->pin_changes
                           : !crypto_equal(then, now);
    return has_changed && !crypto_equal(SPAN_OF(proof->pin.bytes), now);
}

/* A locked vault takes no CRL, so a stale one must not keep it locked. Whatever else the custodian
 * then tries, login_check() refuses. */
static status check_standing(vault *v, const login_proof *proof, const account *a, error *err)
{
    ACCOUNT(judged);
    judged = *a;
    if (proof->while_locked)
        judged.certificate.crl_due = INT64_MAX;
    return account_check_active(v, &judged, err);
}

/* Repeats, against rows that are vouched for, what a locked vault had to take on trust. */
static status load_proven(call *c, const login_proof *proof, account *a, error *err)
{
    digest key;
    TRY(attempts_settle(c, err));
    TRY(account_find(c->v, proof->account, a, err));
    TRY(sha256(account_key_span(&a->card.login), &key, err));
    if (!a->name[0] || !span_equal(SPAN_OF(key.bytes), SPAN_OF(proof->key.bytes)))
        return fail(err, STATUS_LOGIN, "this is not the card of account %s", proof->account);
    if (is_stale(c->v, proof, a))
        return fail(err, STATUS_LOGIN, "the PIN of %s was changed meanwhile\nlog in again",
                    a->name);
    TRY(pin_check_source(c->v, proof->pin_from_fd, err));
    if (proof->for_recovery)
        return STATUS_OK;
    if (!account_belongs_to(c->v, a, proof->uid))
        return fail(err, STATUS_LOGIN, "account %s belongs to another Unix user", a->name);
    TRY(certificate_present(c, a, err));
    return check_standing(c->v, proof, a, err);
}

static status record_login(call *c, const login_proof *proof, account *a, error *err)
{
    a->uid = proof->uid; /* it differs only during a restore */
    a->failures = a->failures_since = 0;
    a->last_login = c->v->now;
    if (a->last_active < c->v->now) /* a clock that is behind must not bring its lapse nearer */
        a->last_active = c->v->now;
    TRY(account_save(c->v, a, err));
    return call_record(c, EVENT_LOGIN, OUTCOME_OK, a->name, 0,
                       proof->pin_from_fd ? "the PIN came from a descriptor" : NULL, err);
}

/* 8.g(11) and 6.a(12). */
static void greet(call *c, const account *a)
{
    policy rules = account_policy(c->v, a->name);
    const char *plural = a->failures_since == 1 ? "" : "s";
    if (a->last_login)
        call_notice(c, "%s: previous login %s, %" PRId64 " failed attempt%s since", a->name,
                    time_text(a->last_login).text, a->failures_since, plural);
    else
        call_notice(c, "logged in as %s for the first time, after %" PRId64 " failed attempt%s",
                    a->name, a->failures_since, plural);
    certificate_warn(c, a);
    if (!a->pin.is_issuers && password_age_at(&rules, a->pin.changed, c->v->now) == AGE_WARNED) {
        int64_t expiry = password_expiry(&rules, a->pin.changed);
        int64_t days = (expiry - c->v->now + DAY - 1) / DAY;
        call_notice(c,
                    "your PIN expires in %" PRId64 " day%s, at %s, 6.a(12)\n"
                    "change it with: bursar pin change",
                    days, days == 1 ? "" : "s", time_text(expiry).text);
    }
}

static status welcome(call *c, const login_proof *proof, account *a, error *err)
{
    greet(c, a);
    TRY(record_login(c, proof, a, err));
    NEW(admission, admitted,
        {.enrolment = a->enrolment, .pin_changed = a->pin.changed, .unlocking = c->v->unlockings});
    TEXT_COPY(admitted->account, a->name);
    TRY(session_keep(c->session, release_admission, admitted, err));
    login_proof_spend(c);
    c->session->may_send_values = true;
    return STATUS_OK;
}

/* Always fails: the holder is admitted only once the card has the new PIN. */
static status lead_through_change(call *c, account *a, error *err)
{
    const char *why = pin_change_reason(c->v, a);
    TRY(pin_check_changeable(c->v, a, err));
    if (record_has(c->arguments, "new_pin")) {
        TRY(pin_propose(c, a, err));
        TRY(account_save(c->v, a, err));
        put_flag(c->reply, "pin_accepted", true);
    } else {
        pin_put_terms(c, a);
        put_text(c->reply, "must_change", why);
    }
    c->keep_reply = true;
    c->unrecorded = !why || record_has(c->arguments, "new_pin");
    return fail(err, STATUS_LOGIN, "the PIN of %s must be changed: %s", a->name,
                why ? why : "its holder asked for that");
}

/* The card's PIN is the one that was proved, unless the CLI has changed it since. */
static status note_pin(call *c, const login_proof *proof, account *a, error *err)
{
    digest pin = proof->pin;
    if (record_has(c->arguments, "pin"))
        TRY(pin_argument(c, "pin", &pin, err));
    if (record_flag(c->arguments, "unblocked"))
        return pin_unblocked(c, a, &pin, err);
    return pin_presented(c, a, &pin, err);
}

static status admit(call *c, error *err)
{
    ACCOUNT(a);
    const login_proof *proof;
    TRY(login_proof_of(c, &proof, err));
    if (!c->subject[0])
        call_about(c, proof->account, 0);
    if (proof->for_recovery)
        return fail(err, STATUS_LOGIN, "a proof for recovery is no login");
    TRY(load_proven(c, proof, &a, err));
    act_as(c, &a);
    TRY(note_pin(c, proof, &a, err));
    if (!pin_change_reason(c->v, &a) && !record_flag(c->arguments, "change_pin"))
        return welcome(c, proof, &a, err);
    a.failures = 0;
    TRY(account_save(c->v, &a, err));
    return lead_through_change(c, &a, err);
}

status login_admit(call *c, error *err)
{
    status result = admit(c, err);
    if (result == STATUS_LOGIN || result == STATUS_POLICY)
        c->keep_changes = true;
    return result;
}

status login_confirm(call *c, const login_proof *proof, error *err)
{
    ACCOUNT(a);
    TRY(load_proven(c, proof, &a, err));
    if (proof->for_recovery)
        return STATUS_OK;
    TRY(pin_presented(c, &a, &proof->pin, err));
    const char *why = pin_change_reason(c->v, &a);
    if (why)
        return fail(err, STATUS_LOGIN,
                    "the PIN of %s must be changed: %s\n"
                    "start again and let %s go last, who can then change it on the way",
                    a.name, why, a.name);
    return record_login(c, proof, &a, err);
}
