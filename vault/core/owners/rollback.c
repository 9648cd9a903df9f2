#include "core/owners/rollback.h"

#include "core/hosts/holdings.h"
#include "core/oversight/compromise.h"
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/rotation.h"
#include "core/owners/secret_change.h"
#include "core/secrets/exposure.h"

/* Of course a value that returns has been used before. That counts only if it did at first. */
static status judge_returning(vault *v, const secret *s, span value, broken_rules *broken,
                              error *err)
{
    TRY(secret_judge(v, s, value, broken, err));
    *broken &= ~RULE_BIT(RULE_HISTORY);
    *broken |= s->previous.reused ? RULE_BIT(RULE_HISTORY) : 0;
    return STATUS_OK;
}

static status previous_value(vault *v, const secret *s, buffer *value, error *err)
{
    if (s->previous.version == 0)
        return fail(err, STATUS_USAGE, "%s has no previous value", s->name);
    TRY(secret_value(v, s, s->previous.version, value, err));
    return exposure_check(v, s, buffer_span(value), err);
}

/* The target must not be given a password that the vault would then hold back. */
status rollback_value_for_target(vault *v, const secret *s, buffer *value, error *err)
{
    BUFFER(changes);
    broken_rules broken;
    TRY(change_of_rollback(v, s, &changes, err));
    if (changes.size > 0)
        return fail(err, STATUS_USAGE,
                    "the previous value of %s went with other fields\n"
                    "its owner returns to both with: bursar rollback %s",
                    s->name, s->name);
    TRY(previous_value(v, s, value, err));
    TRY(judge_returning(v, s, buffer_span(value), &broken, err));
    return secret_verdict(v, s, secret_unwaived(v, s, broken), err);
}

/* A value that returns keeps its age, so that going back and forth evades no limit of 6.a(7). */
status rollback_follow(call *c, secret *s, span value, error *err)
{
    broken_rules broken;
    broken_rules broken_before = s->broken;
    int64_t first_stored = s->previous.changed;
    TRY(judge_returning(c->v, s, value, &broken, err));
    TRY((secret_has_standby(s) ? standby_swap : secret_replace)(c, s, value, broken, err));
    TRY(waivers_retire(c, s, broken_before, err));
    s->current.changed = first_stored;
    TEXT_COPY(s->due, "rolled back to an earlier value");
    TRY(secret_returned(c, s, value, err));
    return secret_save(c->v, s, err);
}

static status way_back(vault *v, const secret *s, buffer *value, error *err)
{
    TRY(rotation_check_finished(v, s, err));
    if (secret_has_standby(s))
        TRY(holdings_check_fields(v, s->name, err));
    return previous_value(v, s, value, err);
}

status rollback_make(call *c, secret *s, error *err)
{
    SECRET(value);
    TRY(way_back(c->v, s, &value, err));
    int64_t drifted = s->previous.drifted;
    TRY(rollback_follow(c, s, buffer_span(&value), err));
    if (drifted) {
        s->current.drifted = drifted;
        call_notice(c, "the target has refused this password since %s", time_text(drifted).text);
        TRY(secret_save(c->v, s, err));
    }
    if (!secret_has_standby(s)) {
        call_notice(c,
                    "%s has its previous value again, in the vault alone: the target is unchanged",
                    s->name);
        return STATUS_OK;
    }
    call_notice(c, "jobs now get the account %s of %s; the target is unchanged",
                field_set_get(&s->fields, USERNAME_KEY), s->name);
    return rotation_forget(c->v, s, err);
}

status op_rollback(call *c, error *err)
{
    secret s;
    SECRET(value);
    BUFFER(changes);
    TRY(secret_named(c, &s, err));
    TRY(secret_check_owner(c, &s, err));
    TRY(way_back(c->v, &s, &value, err));
    TRY(change_of_rollback(c->v, &s, &changes, err));
    TRY(change_submit(
        c, &s, &(secret_change){.fields = record_of(&changes), .source = VALUE_PREVIOUS}, err));
    if (c->request)
        put_int(c->reply, "request", c->request);
    return STATUS_OK;
}
