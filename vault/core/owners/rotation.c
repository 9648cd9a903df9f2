/* The service's side of a rotation (docs/reference/rotation.md): begin, stage, then commit or
 * abandon, all on one connection. The pending password is durable before the hook sees it, and
 * stays until another password is known to work, so no interruption loses the one that the target
 * has. */
#include "core/owners/rotation.h"

#include "core/engine/requests.h"
#include "core/oversight/compromise.h"
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/rollback.h"
#include "core/owners/rotation_approval.h"
#include "core/owners/rotation_lease.h"
#include "core/secrets/exposure.h"
#include "core/secrets/rotation_holds.h"

#define EXPOSED_IN_ROTATION "it may have been exposed during its rotation"
#define FETCHES_WAIT_FOR MINUTE

typedef struct {
    buffer value; /* empty if nothing is pending */
    bool back;    /* it is the previous value, which is not stored a second time */
    int64_t approval;
    secret_version replaces; /* as it stood then */
    bool for_standby, was_compromised;
} pending;

#define PENDING(name) AUTO(pending_free) pending name = {.value.locked = true}

/* Beside "value". */
static const stored_field pending_fields[] = {
    STORED(pending, back, "back"),
    STORED(pending, approval, "approval"),
    STORED(pending, replaces.version, "replaces"),
    STORED(pending, replaces.exposed, "exposed"),
    STORED(pending, for_standby, "standby"),
    STORED(pending, was_compromised, "compromised"),
    {0},
};

static void pending_free(pending *p)
{
    buffer_free(&p->value);
}

static row_key pending_key(const secret *s)
{
    return secret_key(s, "pending");
}

static status pending_load(vault *v, const secret *s, pending *p, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_VALUES, pending_key(s).text, &row, err));
    record fields = record_of(&row);
    fields_read(pending_fields, fields, p);
    if (p->for_standby != secret_has_standby(s))
        return STATUS_OK;
    if (p->back && p->replaces.version == s->current.version)
        return secret_value(v, s, s->previous.version, &p->value, err);
    buffer_add(&p->value, record_bytes(fields, "value"));
    return buffer_check(&p->value, err);
}

static status pending_save(vault *v, const secret *s, const pending *p, error *err)
{
    SECRET(row);
    if (!p->back)
        put_bytes(&row, "value", buffer_span(&p->value));
    fields_write(pending_fields, p, &row);
    return store_put(v->store, TABLE_VALUES, pending_key(s).text, &row, err);
}

/* A pending password is not good enough if another hook has seen it, or if the secret has been
 * replaced or exposed since it was staged. */
static bool pending_is_trusted(const pending *p, const secret *s, const lease *l)
{
    if (p->back)
        return !s->previous.exposed;
    return p->approval == l->approval && p->replaces.version == secret_to_rotate(s)->version &&
           p->replaces.exposed == secret_to_rotate(s)->exposed &&
           p->was_compromised == s->standby.is_compromised;
}

bool rotation_is_under_way(vault *v, const secret *s)
{
    return lease_is_on(s) && hold_is_on_secret(v, s, ROTATION_HOLD) && !rotation_is_stuck(v, s);
}

status rotation_check_idle(const secret *s, error *err)
{
    if (lease_is_on(s))
        return fail(err, STATUS_UNAVAILABLE, "a rotation of %s is running\nlet it end first",
                    s->name);
    return STATUS_OK;
}

static bool is_unfinished(vault *v, const secret *s)
{
    return s->standby.is_changing || hold_is_on_secret(v, s, ROTATION_HOLD);
}

status rotation_check_finished(vault *v, const secret *s, error *err)
{
    if (lease_is_on(s) || is_unfinished(v, s))
        return fail(err, STATUS_FAILED,
                    "a rotation of %s has not finished\nlet it end, or run bursar rotate again",
                    s->name);
    return STATUS_OK;
}

/* Holds on the secret are no obstacle: rotating is how a compromised one is put right. */
static status check_user_is_not_held(call *c, const secret *s, int64_t id, error *err)
{
    return holds_check_user(c, s, &(unix_user){.uid = c->who.uid}, id, err);
}

/* The target has this value, so the vault must too, but only a new one may end a compromise. */
static status distrust_current(call *c, secret *s, bool compromised, error *err)
{
    TRY(secret_expose(c, s, EXPOSE_CURRENT, EXPOSED_IN_ROTATION, err));
    if (!compromised)
        return STATUS_OK;
    return hold_secret(
        c->v, s, COMPROMISE_HOLD,
        &(hold){STATUS_DENIED,
                "it was reported as compromised during a rotation, and must be rotated again"},
        err);
}

static status check_turn(call *c, const secret *s, error *err)
{
    if (secret_has_standby(s))
        return standby_check_turn(c, s, err);
    if (record_int(c->arguments, "grace", 0) > LIMIT_GRACE)
        return fail(err, STATUS_USAGE,
                    "--grace is at most %ds, since %s has one account and its fetches wait",
                    LIMIT_GRACE, s->name);
    return is_unfinished(c->v, s) ? STATUS_OK : rotation_check_hosts_follow(c->v, s, err);
}

status op_rotation_begin(call *c, error *err)
{
    const char *name;
    secret s;
    int64_t approval;
    PENDING(earlier);
    TRY(lease_end(c, err));
    TRY(call_subject(c, "name", &name, err));
    TRY(secret_find(c->v, name, &s, err));
    TRY(rotation_approval_use(c, &s, &approval, err));
    call_about(c, name, approval);
    TRY(check_user_is_not_held(c, &s, approval, err));
    TRY(check_turn(c, &s, err));
    TRY(pending_load(c->v, &s, &earlier, err));
    call_detail(c, "version %" PRId64 "%s", secret_to_rotate(&s)->version,
                earlier.value.size > 0 ? " and a pending password" : "");

    size_t current = put_open(c->reply, "current", FIELD_BYTES);
    TRY(secret_value(c->v, &s, secret_to_rotate(&s)->version, c->reply, err));
    put_close(c->reply, current);
    put_record(c->reply, "fields", field_set_view(secret_fields_to_rotate(&s)));
    put_flag(c->reply, "standby", secret_has_standby(&s));
    if (earlier.value.size > 0)
        put_bytes(c->reply, "pending", buffer_span(&earlier.value));
    return lease_take(c, &s, approval, err);
}

/* An interrupted run's change may still land, so its password is used again: whichever change
 * comes last, the target ends up with the same one. */
static status choose_pending(vault *v, const secret *s, const lease *l, pending *p, error *err)
{
    TRY(pending_load(v, s, p, err));
    if (is_unfinished(v, s) && p->value.size > 0 && p->back == l->back &&
        pending_is_trusted(p, s, l))
        return STATUS_OK;
    pending_free(p);
    *p = (pending){{.locked = true},      l->back,
                   l->approval,           *secret_to_rotate(s),
                   secret_has_standby(s), s->standby.is_compromised};
    if (l->back)
        return rollback_value_for_target(v, s, &p->value, err);
    TRY(secret_check_recipe(v, s, err));
    return secret_generate(v, s, &p->value, err);
}

typedef enum { FINISHED, ANNOUNCED, CHANGING } progress;

/* Fetches wait while the target may have either password, unless jobs get the other account. */
static status set_progress(vault *v, secret *s, progress now, error *err)
{
    const hold waiting = {STATUS_UNAVAILABLE,
                          "its rotation has not finished; if that was interrupted, run bursar "
                          "rotate again",
                          v->now + FETCHES_WAIT_FOR, .secret = s->name,
                          .is_precaution = now == ANNOUNCED};
    if (!secret_has_standby(s))
        return now == FINISHED ? hold_lift_secret(v, s, ROTATION_HOLD, err)
                               : hold_secret(v, s, ROTATION_HOLD, &waiting, err);
    s->standby.is_changing = now != FINISHED;
    return secret_save(v, s, err);
}

status op_rotation_stage(call *c, error *err)
{
    lease *l;
    secret s;
    PENDING(next);
    TRY(lease_resume(c, &l, &s, err));
    TRY(request_verify(c->v, l->approval, err));
    TRY(check_user_is_not_held(c, &s, l->approval, err));
    TRY(choose_pending(c->v, &s, l, &next, err));
    TRY(pending_save(c->v, &s, &next, err));
    /* An earlier run's change may have landed, and a client of release 1 announces none. */
    bool announces = record_flag(c->arguments, "announces_change") && !secret_has_standby(&s) &&
                     !is_unfinished(c->v, &s);
    TRY(set_progress(c->v, &s, announces ? ANNOUNCED : CHANGING, err));
    put_flag(c->reply, "announce_change", announces);
    call_detail(c, "%s", next.back ? "the previous value" : "a generated password");
    put_bytes(c->reply, "pending", buffer_span(&next.value));
    return STATUS_OK;
}

/* Until this is durable the hook changes nothing, so an interrupted run leaves jobs their password.
 */
status op_rotation_change(call *c, error *err)
{
    lease *l;
    secret s;
    TRY(lease_resume(c, &l, &s, err));
    if (!hold_is_on_secret(c->v, &s, ROTATION_HOLD))
        return fail(err, STATUS_FAILED,
                    "%s was replaced during its rotation, which changed nothing", s.name);
    return set_progress(c->v, &s, CHANGING, err);
}

/* What is not to be trusted is not served while the other account can be. */
static status keep_as_standby(call *c, secret *s, span value, error *err)
{
    bool compromised = s->standby.is_compromised;
    TRY(standby_replace(c, s, value, 0, err));
    s->standby.is_compromised = compromised;
    call_detail(c, "version %" PRId64 ", for the standby account", s->previous.version);
    return secret_expose(c, s, EXPOSE_PREVIOUS, EXPOSED_IN_ROTATION, err);
}

/* A value that leans on a waiver is held back when that ends, like any other. */
static status make_current(call *c, secret *s, const pending *accepted, bool trusted, error *err)
{
    span value = buffer_span(&accepted->value);
    bool compromised = hold_is_on_secret(c->v, s, COMPROMISE_HOLD);
    broken_rules broken = secret_judge_recipe(c->v, s);
    broken_rules broken_before = s->broken | s->standby.broken;
    if (accepted->back) {
        TRY(rollback_follow(c, s, value, err));
    } else {
        TRY((secret_has_standby(s) ? standby_swap : secret_replace)(c, s, value, broken, err));
        TRY(waivers_retire(c, s, broken_before, err));
        TRY(waivers_settle(c->v, s, err));
    }
    call_detail(c, "version %" PRId64 "%s%s", s->current.version,
                accepted->back          ? RETURN_DETAIL
                : secret_has_standby(s) ? ", now serving "
                                        : "",
                secret_has_standby(s) ? field_set_get(&s->fields, USERNAME_KEY) : "");
    return trusted ? STATUS_OK : distrust_current(c, s, compromised, err);
}

/* Needs no approval still in force: the target has changed, and the vault must follow. */
status op_rotation_commit(call *c, error *err)
{
    lease *l;
    secret s;
    PENDING(accepted);
    TRY(lease_resume(c, &l, &s, err));
    TRY(pending_load(c->v, &s, &accepted, err));
    if (accepted.value.size == 0)
        return fail(err, STATUS_FAILED, "%s has no pending password", s.name);
    bool trusted = pending_is_trusted(&accepted, &s, l);
    TRY(secret_has_standby(&s) && !trusted
            ? keep_as_standby(c, &s, buffer_span(&accepted.value), err)
            : make_current(c, &s, &accepted, trusted, err));
    TRY(rotation_forget(c->v, &s, err));
    if (trusted && s.standby.due[0] && !s.standby.is_compromised)
        call_notice(c, "%s stays due until the next rotation, which changes the account %s", s.name,
                    field_set_get(&s.standby.fields, USERNAME_KEY));

    put_flag(c->reply, "again",
             accepted.back != l->back || (!trusted && !l->back) || s.standby.is_compromised);
    size_t rotated = put_open(c->reply, "rotated", FIELD_RECORD);
    put_text(c->reply, "name", s.name);
    put_int(c->reply, "version", s.current.version);
    if (secret_has_standby(&s))
        put_text(c->reply, USERNAME_KEY, field_set_get(&s.fields, USERNAME_KEY));
    put_close(c->reply, rotated);
    return lease_end(c, err);
}

/* The pending password stays, in case the target took it after all. */
status op_rotation_abandon(call *c, error *err)
{
    lease *l;
    secret s;
    TRY(lease_resume(c, &l, &s, err));
    if (!secret_has_standby(&s) || record_flag(c->arguments, "unchanged"))
        TRY(set_progress(c->v, &s, FINISHED, err));
    TRY(call_record(c, EVENT_ROTATION_ABANDON, OUTCOME_FAILED, s.name, l->approval,
                    phrase_of("%.200s", record_text_or(c->arguments, "reason", "")).text, err));
    return lease_end(c, err);
}

bool rotation_has_pending(vault *v, const secret *s)
{
    return store_has(v->store, TABLE_VALUES, pending_key(s).text);
}

status rotation_forget(vault *v, const secret *s, error *err)
{
    return store_delete(v->store, TABLE_VALUES, pending_key(s).text, err);
}
