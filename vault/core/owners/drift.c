/* The service's side of `rotate --verify` (docs/reference/rotation.md): it hands out the stored
 * passwords, and keeps what the target said of them. No fetch and no rotation waits for it, so a
 * verdict counts only if its account is still as it was. */
#include "core/owners/handlers.h"
#include "core/owners/rotation.h"
#include "core/owners/rotation_approval.h"
#include "core/secrets/holds.h"

/* A daily timer then has two runs before a password is overdue, whatever the warning is set to. */
#define LEAD (2 * DAY)

typedef struct {
    secret as_given;
    int64_t approval;
} verification;

static void verification_release(void *state)
{
    free(state);
}

status caller_is_verifying(call *c, error *err)
{
    if (session_kept(c->session, verification_release))
        return STATUS_OK;
    return fail(err, STATUS_UNAVAILABLE,
                "no verification has begun on this connection, or the vault was locked since");
}

/* With two accounts, the age of the one that is served is the time since the last rotation. */
static bool is_due(vault *v, const secret *s, int64_t age)
{
    return v->now - s->current.changed >= age || secret_due(s).text[0] ||
           s->standby.is_compromised || hold_is_on_secret(v, s, COMPROMISE_HOLD) ||
           (secret_expiry(v, s) && password_age_at(&v->settings.rules, secret_oldest(s)->changed,
                                                   v->now + LEAD) != AGE_FRESH);
}

static status put_account(call *c, const secret *s, bool is_standby, error *err)
{
    int64_t version = is_standby ? s->previous.version : s->current.version;
    size_t account = put_open(c->reply, "", FIELD_RECORD);
    put_flag(c->reply, "standby", is_standby);
    put_int(c->reply, "version", version);
    put_record(c->reply, "fields", field_set_view(is_standby ? &s->standby.fields : &s->fields));
    size_t value = put_open(c->reply, "value", FIELD_BYTES);
    TRY(secret_value(c->v, s, version, c->reply, err));
    put_close(c->reply, value);
    put_close(c->reply, account);
    return STATUS_OK;
}

static status put_accounts(call *c, const secret *s, error *err)
{
    bool with_standby = secret_has_standby(s) && !s->standby.is_changing;
    size_t accounts = put_open(c->reply, "accounts", FIELD_LIST);
    TRY(put_account(c, s, false, err));
    if (with_standby)
        TRY(put_account(c, s, true, err));
    put_close(c->reply, accounts);
    call_detail(c, "version %" PRId64 "%s", s->current.version,
                with_standby ? phrase_of(", and the standby's %" PRId64, s->previous.version).text
                             : "");
    if (s->standby.is_changing)
        call_notice(c, "the standby account of %s is not verified: its rotation has not finished",
                    s->name);
    return STATUS_OK;
}

status op_rotation_verify(call *c, error *err)
{
    const char *name;
    secret s;
    int64_t approval;
    TRY(session_keep(c->session, verification_release, NULL, err));
    TRY(call_subject(c, "name", &name, err));
    TRY(secret_find(c->v, name, &s, err));
    TRY(rotation_approval_use(c, &s, &approval, err));
    call_about(c, name, approval);
    TRY(holds_check_user(c, &s, &(unix_user){.uid = c->who.uid}, approval, err));
    if (record_has(c->arguments, "if_older")) {
        /* Only a rotation finds out which of two passwords the target has. */
        c->unrecorded = rotation_has_pending(c->v, &s);
        put_flag(c->reply, "due",
                 c->unrecorded || is_due(c->v, &s, record_int(c->arguments, "if_older", 0)));
        if (c->unrecorded)
            return STATUS_OK;
    }
    if (hold_is_on_secret(c->v, &s, ROTATION_HOLD))
        return fail(err, STATUS_UNAVAILABLE,
                    "a rotation of %s has not finished, so the target may have another password\n"
                    "let it end, or run bursar rotate again without --verify",
                    name);
    TRY(put_accounts(c, &s, err));
    NEW(verification, kept, {s, approval});
    return session_keep(c->session, verification_release, kept, err);
}

/* NULL if no account has that version, or if a rotation may be changing its password. */
static secret_version *account_with(vault *v, secret *s, int64_t version, const field_set **fields)
{
    bool is_served = version == s->current.version;
    *fields = is_served ? &s->fields : &s->standby.fields;
    if (is_served)
        return hold_is_on_secret(v, s, ROTATION_HOLD) ? NULL : &s->current;
    return secret_has_standby(s) && version == s->previous.version && !s->standby.is_changing
               ? &s->previous
               : NULL;
}

status op_rotation_verdict(call *c, error *err)
{
    verification *begun = session_kept(c->session, verification_release);
    secret s;
    const field_set *then, *now;
    int64_t version = record_int(c->arguments, "version", 0);
    call_about(c, begun->as_given.name, begun->approval);
    TRY(secret_find(c->v, begun->as_given.name, &s, err));
    secret_version *judged = account_with(c->v, &s, version, &now);
    if (s.id != begun->as_given.id || !judged ||
        !account_with(c->v, &begun->as_given, version, &then) || !field_set_equal(then, now))
        return fail(err, STATUS_UNAVAILABLE, "%s changed while it was verified", s.name);

    bool is_accepted = record_flag(c->arguments, "accepted");
    bool is_refused = !is_accepted && record_flag(c->arguments, "refused");
    if (is_accepted) {
        judged->verified = c->v->now;
        judged->drifted = 0;
    } else if (is_refused) {
        judged->verified = 0;
        judged->drifted = judged->drifted ? judged->drifted : c->v->now;
    }
    TRY(secret_save(c->v, &s, err));
    phrase detail = phrase_of("version %" PRId64 "%s %s", version,
                              judged == &s.previous ? ", the standby's," : "",
                              is_accepted  ? "was accepted by the target"
                              : is_refused ? "was refused by the target"
                                           : "could not be tried");
    return call_record(c, EVENT_ROTATION_VERDICT, is_accepted ? OUTCOME_OK : OUTCOME_FAILED, s.name,
                       begun->approval, detail.text, err);
}
