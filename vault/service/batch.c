#include "service/batch.h"

#include "core/engine/counter.h"
#include "service/credentials.h"
#include "service/log.h"
#include "wire/frame.h"

#include <sys/epoll.h>

/* Replies sit in locked memory, so a user's next request waits while this much of them is unread.
 */
#define REPLY_BYTES_PER_USER (2 * MIB)
enum { BACKLOG_RETRY_MS = 10, LONGEST_WAIT_MS = 25000 };

void batch_init(batch *b, vault *v, peers *set)
{
    *b = (batch){.v = v, .peers = set};
    TAILQ_INIT(&b->held);
    TAILQ_INIT(&b->parked);
}

static void keep_writing(batch *b, peer *p)
{
    output_progress progress = peer_write(p);
    if (progress == OUTPUT_ENDED)
        peers_close(b->peers, p);
    else if (progress == OUTPUT_SENT)
        peers_await(b->peers, p, PEER_READING);
    else if (p->state != PEER_WRITING)
        peers_await(b->peers, p, PEER_WRITING);
}

static void answer(batch *b, peer *p)
{
    if (p->is_credential)
        credential_finish_reply(p);
    else
        peer_finish_reply(p);
    peer_drop_input(p);
    if (!caller_check_awaits_proof(&p->caller_check))
        caller_check_end(&p->caller_check);
    keep_writing(b, p);
}

static void drop_reply(peer *p, status code)
{
    p->result = code;
    buffer_free(&p->reply);
    buffer_free(&p->call.notices);
}

static void park(batch *b, peer *p, peer_state state, int64_t wait_ms)
{
    p->state = state;
    p->deadline = clock_monotonic_ms() + wait_ms;
    peers_watch(b->peers, p, 0);
    TAILQ_INSERT_TAIL(&b->parked, p, queued);
}

/* What a connection has shown to an unlocked vault ends when that is locked or restored. */
static void notice_locking(batch *b, const peer *locker)
{
    bool unlocked = b->v->state == VAULT_UNLOCKED;
    bool locked_now = b->was_unlocked && !unlocked;
    if (locked_now)
        log_line("locked: %s", b->v->locked_because.text);
    if (locked_now || b->restores != b->v->restores) {
        b->era++;
        b->restores = b->v->restores;
        for (peer *p = TAILQ_FIRST(&b->peers->all); p; p = TAILQ_NEXT(p, link))
            if (p != locker)
                session_clear(&p->session);
    }
    if (unlocked && !b->was_unlocked)
        log_line("unlocked");
    b->was_unlocked = unlocked;
}

static void start_or_answer(batch *b, peer *p)
{
    if (p->call.task) {
        p->state = PEER_WORKING;
        peers_watch(b->peers, p, 0);
        workers_start(TAKE(p->call.task), p, p->who.uid, b->era);
    } else if (p->counter_awaited && !counter_has_reached(b->v, p->counter_awaited)) {
        park(b, p, PEER_COUNTING, LONGEST_WAIT_MS);
    } else {
        answer(b, p);
    }
}

static void withdraw_answer(peer *p, const error *cause)
{
    if (p->call.task) {
        task *unwanted = TAKE(p->call.task);
        unwanted->release(unwanted);
    }
    p->counter_awaited = 0;
    session_clear(&p->session); /* it may remember something that was undone */
    drop_reply(p, fail(&p->err, STATUS_UNAVAILABLE, "the vault is degraded: %s", cause->text));
}

static void commit(batch *b, peer *locker)
{
    error cause;
    /* Locking drops what was not committed, the records of the held replies among it. */
    bool dropped = b->was_unlocked && b->v->state != VAULT_UNLOCKED;
    bool committed = vault_commit(b->v, &cause) == STATUS_OK;
    if (committed && dropped)
        cause = b->v->locked_because;
    if (locker)
        vault_lock(b->v, locker->call.lock_because);
    notice_locking(b, locker);
    for (peer *p; (p = TAILQ_FIRST(&b->held));) {
        TAILQ_REMOVE(&b->held, p, queued);
        bool lost = !committed || (dropped && p->result == STATUS_OK);
        if (lost && p->op && p->op->run != op_status)
            withdraw_answer(p, &cause);
        start_or_answer(b, p);
    }
}

void batch_commit(batch *b)
{
    commit(b, NULL);
}

static void hold(batch *b, peer *p)
{
    p->state = PEER_HELD;
    peer_charge_reply(p);
    TAILQ_INSERT_TAIL(&b->held, p, queued);
}

static void inspect(batch *b, peer *p)
{
    drop_reply(p, caller_check_start(&p->caller_check, p->fd, p->call.arguments, &p->err));
    if (p->result == STATUS_OK)
        park(b, p, PEER_INSPECTED, LONGEST_WAIT_MS - p->call.waited_ms);
    else
        hold(b, p);
}

/* A challenge says nothing and changes nothing, so it need not wait for the commit. */
static void challenge(batch *b, peer *p)
{
    drop_reply(p, STATUS_OK);
    frame_begin(&p->reply);
    p->result = caller_check_challenge(&p->caller_check, &p->reply, &p->err);
    answer(b, p);
}

static void put_off(batch *b, peer *p)
{
    if (p->call.who.need == NEEDS_JOB &&
        (caller_checks_have_room() || p->call.waited_ms > LONGEST_WAIT_MS / 2)) {
        inspect(b, p);
    } else if (p->call.who.need == NEEDS_PROOF) {
        challenge(b, p);
    } else {
        drop_reply(p, STATUS_OK);
        park(b, p, PEER_RETRYING, p->call.retry_ms);
    }
}

/* Takes the task over. */
static void run(batch *b, peer *p, task *finished)
{
    const operation *op = p->op;
    p->call.keeps_task = false;
    if ((op->flags & ALONE) || b->v->lock_due)
        batch_commit(b);
    p->result = dispatch_catch_up(b->v, &p->err);
    if ((op->flags & ALONE) && vault_is_dirty(b->v))
        batch_commit(b);
    if (p->result == STATUS_OK || (op->flags & ANY_STATE)) {
        buffer_free(&p->reply);
        p->reply.locked = true;
        frame_begin(&p->reply);
        p->result = dispatch(&p->call, op, finished, &p->err);
    }
    if (finished && !p->call.keeps_task)
        finished->release(finished);
    if (p->call.retry_ms) {
        put_off(b, p);
        return;
    }
    int64_t demanded = p->call.forbids_rollback ? counter_demand(b->v) : 0;
    p->call.forbids_rollback = false;
    if (demanded && !p->call.answers_early)
        p->counter_awaited = demanded;
    hold(b, p);
    if ((op->flags & ALONE) || p->call.lock_because)
        commit(b, p->call.lock_because ? p : NULL);
}

static status understand(peer *p, error *err)
{
    if (frame_parse(buffer_span(&p->input), &p->call.arguments, err) != STATUS_OK) {
        p->hang_up = true;
        return STATUS_USAGE;
    }
    p->op = operation_named(record_text(p->call.arguments, "op"));
    if (!p->op)
        return fail(err, STATUS_USAGE,
                    "this service, version " BURSAR_VERSION ", has no such operation");
    return STATUS_OK;
}

static void begin_call(batch *b, peer *p)
{
    p->op = NULL;
    p->counter_awaited = 0;
    p->call = (call){.v = b->v,
                     .session = &p->session,
                     .who = p->who,
                     .arrived = p->arrived,
                     .may_wait = true,
                     .reply = &p->reply,
                     .waited_ms = clock_monotonic_ms() - p->arrived};
}

static status refuse_stranger(call *c, error *err)
{
    return fail(err, STATUS_DENIED, "%s", c->detail);
}

/* Refuses the connection itself for the reason in p->err, on the record. */
static void refuse_connection(batch *b, peer *p)
{
    static const operation connecting = {"connect", refuse_stranger, ANYONE, ANY_STATE};
    begin_call(b, p);
    call_detail(&p->call, "%s", p->err.text);
    p->op = &connecting;
    run(b, p, NULL);
}

static void serve(batch *b, peer *p)
{
    begin_call(b, p);
    p->result = understand(p, &p->err);
    caller_check_inform(&p->caller_check, p->call.arguments, &p->call.who);
    if (p->result != STATUS_OK) {
        hold(b, p);
    } else if (p->user->reply_bytes < REPLY_BYTES_PER_USER) {
        run(b, p, NULL);
    } else if (p->call.waited_ms < LONGEST_WAIT_MS) {
        park(b, p, PEER_RETRYING, BACKLOG_RETRY_MS);
    } else {
        p->result = fail(&p->err, STATUS_UNAVAILABLE,
                         "this user has left more than the limit of %zu MiB of replies unread",
                         REPLY_BYTES_PER_USER / MIB);
        hold(b, p);
    }
}

static void keep_reading(batch *b, peer *p)
{
    bool had_begun = p->input.size > 0;
    switch (peer_read(p)) {
    case INPUT_PARTIAL:
        if (!had_begun && (p->input.size > 0 || !p->events))
            peers_await(b->peers, p, PEER_READING);
        break;
    case INPUT_WHOLE:
        p->arrived = clock_monotonic_ms();
        serve(b, p);
        break;
    case INPUT_BAD:
        p->hang_up = true;
        if (p->result == STATUS_DENIED)
            refuse_connection(b, p);
        else
            answer(b, p);
        break;
    case INPUT_ENDED:
        peers_close(b->peers, p);
    }
}

void batch_attend(batch *b, peer *p)
{
    if (p->state == PEER_READING)
        keep_reading(b, p);
    else if (p->state == PEER_WRITING)
        keep_writing(b, p);
}

void batch_serve_credential(batch *b, peer *p)
{
    p->is_credential = p->hang_up = true;
    p->arrived = clock_monotonic_ms();
    if (credential_make_request(p, &p->err) == STATUS_OK)
        serve(b, p);
    else
        refuse_connection(b, p);
}

void batch_finish_task(batch *b, const finished_task *done)
{
    peer *p = done->owner;
    error err;
    if (!p)
        batch_commit(b); /* the task may lock the vault, which drops what is not committed */
    if (!done->worked || done->era != b->era) {
        done->task->release(done->task);
        if (!p)
            return;
        drop_reply(p, fail(&p->err, STATUS_UNAVAILABLE, "%s",
                           done->worked ? "the vault was locked meanwhile"
                                        : "the service cannot start a thread"));
        hold(b, p);
    } else if (p) {
        run(b, p, done->task);
    } else if (dispatch_own_task(b->v, done->task, &err) != STATUS_OK) {
        log_line("%s", err.text);
    }
    if (!p)
        notice_locking(b, NULL);
}

static bool is_ready(batch *b, peer *p, int64_t now)
{
    if (p->state == PEER_RETRYING)
        return now >= p->deadline;
    if (p->state == PEER_INSPECTED)
        return !caller_check_is_running(&p->caller_check) || now >= p->deadline;
    if (counter_has_reached(b->v, p->counter_awaited) || b->v->state != VAULT_UNLOCKED)
        return true;
    if (!counter_fault(b->v) && now < p->deadline)
        return false;
    call_notice(&p->call,
                "this is done and stored, but %s\nthe service keeps trying: see bursar status",
                counter_fault(b->v) ? counter_fault(b->v) : "the TPM has not counted it yet");
    return true;
}

static void give_up_inspecting(batch *b, peer *p)
{
    p->result = fail(&p->err, STATUS_UNAVAILABLE,
                     "the service has not finished looking at this caller and hashing its files\n"
                     "it goes on hashing; try again, or use --wait");
    log_line("gave up waiting for the inspection of process %d", p->who.pid);
    answer(b, p);
}

void batch_resume(batch *b)
{
    peer_list waiting = TAILQ_HEAD_INITIALIZER(waiting);
    int64_t now = TAILQ_EMPTY(&b->parked) ? 0 : clock_monotonic_ms();
    TAILQ_CONCAT(&waiting, &b->parked, queued);
    for (peer *p; (p = TAILQ_FIRST(&waiting));) {
        TAILQ_REMOVE(&waiting, p, queued);
        if (!is_ready(b, p, now))
            TAILQ_INSERT_TAIL(&b->parked, p, queued);
        else if (p->state == PEER_COUNTING)
            answer(b, p);
        else if (caller_check_is_running(&p->caller_check))
            give_up_inspecting(b, p);
        else
            serve(b, p);
    }
}
