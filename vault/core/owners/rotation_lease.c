#include "core/owners/rotation_lease.h"

#include "core/hosts/fleet.h"
#include "core/owners/handlers.h"
#include "core/secrets/rotation_holds.h"

/* The connection of a run that was just killed may not have been noticed as closed. */
enum { BUSY_RETRY_MS = 50, BUSY_PATIENCE_MS = 1000 };

static LIST_HEAD(, lease) leases = LIST_HEAD_INITIALIZER(leases);
static uint64_t settled_in; /* which unlocking or restore; 0 once a lease has ended */

static void lease_release(void *state)
{
    LIST_REMOVE((lease *)state, all);
    free(state);
    settled_in = 0;
}

bool lease_is_on(const secret *s)
{
    for (const lease *l = LIST_FIRST(&leases); l; l = LIST_NEXT(l, all))
        if (l->secret_id == s->id)
            return true;
    return false;
}

status lease_take(call *c, const secret *s, int64_t approval, error *err)
{
    if (lease_is_on(s)) {
        c->retry_ms = c->waited_ms < BUSY_PATIENCE_MS ? BUSY_RETRY_MS : 0;
        return fail(err, STATUS_UNAVAILABLE, "another rotation of %s is running", s->name);
    }
    NEW(lease, l,
        {.secret_id = s->id, .approval = approval, .back = record_flag(c->arguments, "back")});
    TEXT_COPY(l->name, s->name);
    LIST_INSERT_HEAD(&leases, l, all);
    return session_keep(c->session, lease_release, l, err);
}

status lease_end(call *c, error *err)
{
    return session_keep(c->session, lease_release, NULL, err);
}

status caller_is_rotating(call *c, error *err)
{
    if (session_kept(c->session, lease_release))
        return STATUS_OK;
    return fail(err, STATUS_UNAVAILABLE,
                "no rotation has begun on this connection, or the vault was locked since");
}

status lease_resume(call *c, lease **held, secret *s, error *err)
{
    *held = session_kept(c->session, lease_release);
    call_about(c, (*held)->name, (*held)->approval);
    TRY(secret_find(c->v, (*held)->name, s, err));
    if (s->id != (*held)->secret_id)
        return fail(err, STATUS_FAILED, "%s was removed during its rotation", (*held)->name);
    return STATUS_OK;
}

bool rotations_are_unsettled(const vault *v)
{
    return v->state == VAULT_UNLOCKED && settled_in != v->unlockings + v->restores;
}

/* The pending password stays either way, and the next run finds out which one the target has. */
static status settle(call *c, const row_key *key, error *err)
{
    static const hold interrupted = {STATUS_UNAVAILABLE,
                                     "its rotation was interrupted, and the target may have either "
                                     "password; run bursar rotate again"};
    BUFFER(row);
    hold h;
    secret s = {.id = strtoll(key->text, NULL, 10)};
    TRY(hold_get(c->v, key, &row, &h, err));
    if (!h.wait_until || lease_is_on(&s))
        return STATUS_OK;
    TRY(call_record(
        c, EVENT_ROTATION_ABANDON, OUTCOME_FAILED, h.secret, 0,
        h.is_precaution
            ? "it was interrupted before the change, so the old password stays in service"
            : "it was interrupted during the change, so jobs are held back",
        err));
    return h.is_precaution ? hold_lift_secret(c->v, &s, ROTATION_HOLD, err)
                           : hold_put(c->v, key, &interrupted, err);
}

status rotations_settle(call *c, error *err)
{
    vault *v = c->v;
    settled_in = v->unlockings + v->restores;
    if (fleet_role_of(v) == FLEET_MEMBER) /* its holds are the authority's */
        return STATUS_OK;
    for (row_key key = {0}; rotation_hold_next(v, &key);)
        TRY(settle(c, &key, err));
    return STATUS_OK;
}
