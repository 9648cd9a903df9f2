#include "service/dispatch.h"

#include "core/accounts/accounts.h"
#include "core/accounts/login.h"
#include "core/engine/clock_watch.h"
#include "core/engine/counter.h"
#include "core/engine/refusals.h"
#include "core/engine/requests.h"
#include "core/engine/restore_state.h"
#include "core/engine/settings.h"
#include "core/fleet/hooks.h"
#include "core/owners/rotation_lease.h"
#include "service/waiting.h"

static const operation operations[] = {
#define OPERATION(name, function, callers, flags) {name, function, callers, flags},
#include "service/operations.def"
};

const request_kind *const request_kinds[] = {
#define REQUEST_KIND(variable) &(variable),
#include "service/operations.def"
    NULL};

const operation *operation_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(operations); i++)
        if (text_equal(operations[i].name, name))
            return &operations[i];
    return NULL;
}

static status check_state(vault *v, const operation *op, error *err)
{
    if (op->flags & ANY_STATE) {
        (void)settings_refresh(v, err);
        return STATUS_OK;
    }
    if (vault_outage(v))
        return fail(err, STATUS_UNAVAILABLE, "the vault is degraded: %s", vault_outage(v));
    if (v->state == VAULT_UNINITIALIZED)
        return fail(err, STATUS_UNAVAILABLE, "there is no vault yet\nmake one with: bursar init");
    if (v->state == VAULT_LOCKED && !(op->flags & WHILE_LOCKED))
        return fail(err, STATUS_UNAVAILABLE, "the vault is locked: %s", v->locked_because.text);
    if (!(op->flags & IN_RESTORE) && restore_outage(v))
        return fail(err, STATUS_UNAVAILABLE, "%s", restore_outage(v));
    return settings_refresh(v, err);
}

status operation_refuse(const operation *op, const char *account_name, error *err)
{
    BUFFER(names);
    roles_add_text(&names, op->callers, " or ");
    return fail(err, STATUS_DENIED, "%s may not do this: it needs the role %s%s", account_name,
                buffer_text(&names), op->callers & CUSTODIAN ? ", or a custodian" : "");
}

static status check_role(call *c, const operation *op, error *err)
{
    status result = login_check(c, err);
    if (result == STATUS_LOGIN && (op->callers & ROOT)) {
        put_flag(c->reply, "login_needed", true); /* the command tries without a card first */
        c->keep_reply = c->unrecorded = true;
    }
    if (result != STATUS_OK || (c->roles & op->callers))
        return result;
    return operation_refuse(op, c->actor, err);
}

static status check_caller(call *c, const operation *op, error *err)
{
    static const struct {
        unsigned kind;
        handler *check;
    } kinds[] = {
#define CALLER(name, check) {name, check},
#include "service/operations.def"
    };
    status result = STATUS_DENIED;
    for (size_t i = 0; i < COUNT_OF(kinds) && result != STATUS_OK; i++)
        if (op->callers & kinds[i].kind)
            result = kinds[i].check ? kinds[i].check(c, err) : STATUS_OK;
    return result != STATUS_OK && (op->callers & ANY_ROLE) ? check_role(c, op, err) : result;
}

static status run(call *c, const operation *op, task *finished, error *err)
{
    TRY(check_state(c->v, op, err));
    TRY(check_caller(c, op, err));
    size_t first_change = store_change_count(c->v->store);
    TRY(finished ? finished->finish(finished, c, err) : op->run(c, err));
    if ((c->actor[0] || (op->flags & RECORDED)) && !c->retry_ms)
        TRY(fleet_after_call(c, first_change, err));
    if (c->reply->failed || c->notices.failed)
        return fail(err, STATUS_UNAVAILABLE, "the service is short of locked memory");
    if ((op->flags & RECORDED) && !c->unrecorded && !c->task && !c->retry_ms)
        return call_record_as(c, op->name, OUTCOME_OK, c->subject, c->request, c->detail, err);
    return STATUS_OK;
}

static status record_refusal(call *c, const operation *op, status result, const error *cause,
                             error *err)
{
    vault *v = c->v;
    bool is_anonymous = c->who.uid != NO_CALLER && !c->actor[0];
    if (c->unrecorded || v->state == VAULT_UNINITIALIZED)
        return STATUS_OK;
    if (vault_outage(v)) {
        refusal_count(v, c->who.uid);
        return STATUS_OK;
    }
    if (is_anonymous && !refusal_may_be_recorded(v, c->who.uid))
        return STATUS_OK;
    bool failed = result == STATUS_FAILED || result == STATUS_UNAVAILABLE;
    phrase first_line = phrase_of("%.*s", (int)strcspn(cause->text, "\n"), cause->text);
    return call_record_as(c, op->name, failed ? OUTCOME_FAILED : OUTCOME_REFUSED, c->subject,
                          c->request, first_line.text, err);
}

static void take_back(call *c, const task *finished, size_t reply_size, bool keep_changes,
                      bool keep_reply)
{
    if (!keep_changes) {
        vault_undo_step(c->v);
        c->forbids_rollback = false;
    }
    if (!keep_reply || c->reply->failed || c->notices.failed) {
        buffer_truncate(c->reply, reply_size);
        c->reply->failed = false;
        buffer_free(&c->notices);
    }
    if (c->task) {
        task *unwanted = TAKE(c->task);
        if (unwanted != finished || unwanted->work)
            unwanted->release(unwanted);
    }
}

/* Leaves the call as it was before its handler ran, to wait for the errand that it has come to. */
static status put_aside(call *c, const operation *op, errands *asked, error *err)
{
    c->keep_changes = c->keep_reply = c->unrecorded = false;
    c->lock_because = NULL;
    c->retry_ms = 0;
    c->detail[0] = c->filed.text[0] = c->cause.text[0] = '\0';
    return waiting_begin(op, c->who.uid == NO_CALLER, asked, &c->task, err);
}

static status run_step(call *c, const operation *op, task *finished, errands *asked, error *err)
{
    vault *v = c->v;
    size_t reply_size = c->reply->size;
    bool was_unlocked = v->state == VAULT_UNLOCKED;
    error ignored;
    c->unrecorded |= op->flags & QUIET;
    vault_begin_step(v);
    asked->is_pending = false;
    if (c->may_wait && !finished) /* a task keeps its progress where no undoing reaches it */
        errands_begin(asked);
    status result = call_doubt_refusal(c, run(c, op, finished, err), err);
    errands_end();
    if (asked->is_pending || c->retry_ms)
        take_back(c, finished, reply_size, false, false);
    if (asked->is_pending)
        result = put_aside(c, op, asked, err);
    if (result == STATUS_OK || c->retry_ms)
        return result;

    take_back(c, finished, reply_size, c->keep_changes, c->keep_reply);
    /* An unlock is provisional until its call has succeeded. */
    if (!was_unlocked && v->state == VAULT_UNLOCKED && !c->lock_because)
        call_lock_afterwards(c, "the last attempt to unlock it did not complete");
    (void)record_refusal(c, op, result, err, &ignored);
    return result;
}

status dispatch(call *c, const operation *op, task *finished, error *err)
{
    AUTO(errands_free) errands asked = {0};
    task *t = waiting_end(finished, &asked) ? NULL : finished;
    status result = run_step(c, op, t, &asked, err);
    c->keeps_task = t && c->task == t && !t->work;
    return result;
}

static status run_own(call *c, const operation *op, task *finished, error *err)
{
    vault *v = c->v;
    error failure;
    status result = dispatch(c, op, finished, err);
    buffer_free(&c->notices);
    if (c->forbids_rollback)
        (void)counter_demand(v);
    if (finished && !c->keeps_task)
        finished->release(finished);
    bool goes_on = c->task != NULL;
    if (goes_on)
        v->host->start_task(c->task);
    if (((op->flags & ALONE) || c->lock_because) && vault_commit(v, &failure) != STATUS_OK)
        result = fail(err, STATUS_UNAVAILABLE, "%s", failure.text);
    if (c->lock_because)
        vault_lock(v, c->lock_because);
    if (op->ended && !goes_on)
        op->ended(v, result, err);
    return result;
}

status dispatch_own(vault *v, const operation *op, task *finished, error *err)
{
    AUTO(session_clear) session none = {0};
    SECRET(reply);
    call c = {
        .v = v, .session = &none, .who = {.uid = NO_CALLER}, .may_wait = true, .reply = &reply};
    if (!finished && waiting_has_own(op))
        return STATUS_OK;
    return run_own(&c, op, finished, err);
}

status dispatch_own_task(vault *v, task *finished, error *err)
{
    static const operation after_work = {"task", NULL, ANYONE, ANY_STATE};
    static const operation slice = {"task", NULL, ANYONE, IN_RESTORE};
    const operation *waiting = waiting_operation(finished);
    operation op = waiting ? *waiting : finished->work ? after_work : slice;
    status result = dispatch_own(v, &op, finished, err);
    return op.ended ? STATUS_OK : result;
}

status dispatch_catch_up(vault *v, error *err)
{
    static const operation expiry = {"expiry", requests_expire, ANYONE, IN_RESTORE};
    static const operation settling = {"chore", rotations_settle, ANYONE, IN_RESTORE};
    clock_watch_tick(v);
    if (!vault_outage(v) && rotations_are_unsettled(v))
        (void)dispatch_own(v, &settling, NULL, err); /* the chore tries again */
    if (vault_outage(v) || !requests_are_due(v))
        return STATUS_OK;
    return dispatch_own(v, &expiry, NULL, err);
}
