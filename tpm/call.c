#include "tpm/call.h"

#include "base/bounds.h"
#include "base/clock.h"
#include "base/errand.h"
#include "base/registers.h"
#include "crypto/random.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>

/* Real chips have been reported to need 20 seconds for one key. */
enum { FIRST_ANSWER_SECONDS = 5, WHOLE_CALL_SECONDS = 60 };
enum { ATTEMPTS = 6, PAUSE_STEP_MS = 40 };

/* A host that measures each file extends a PCR many times a second while it boots. */
enum { SPOILED_ATTEMPTS = 30 };

#define STACK_TO_WIPE (256 * KIB)
#define STACK_SIZE (4 * STACK_TO_WIPE)

typedef enum { CALL_STARTED, CALL_ANSWERED, CALL_ENDED } call_stage;

typedef struct {
    tpm_task *task;
    buffer tcti, stored, secret;
    uint64_t number;

    pthread_t thread;
    int stage_changed; /* an eventfd */
    _Atomic call_stage stage;
    atomic_bool abandoned;

    status result;
    task_output out;
    error err;
} call;

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static call *overdue; /* guarded by `turn` */

static void call_free(call *c)
{
    buffer_free(&c->tcti);
    buffer_free(&c->stored);
    buffer_free(&c->secret);
    buffer_free(&c->out.bytes);
    closep(&c->stage_changed);
    free(c);
}
DEFINE_AUTO(call, call_free)

static void reach(call *c, call_stage stage)
{
    c->stage = stage;
    (void)eventfd_write(c->stage_changed, 1);
}

static status attempt(call *c, tpm_link *link)
{
    TRY(link_open(link, buffer_text(&c->tcti), &c->err));
    reach(c, CALL_ANSWERED);
    TRY(link_clear_leftovers(link, &c->err));
    if (c->abandoned)
        return STATUS_UNAVAILABLE;

    task_input in = {buffer_span(&c->stored), buffer_span(&c->secret), c->number};
    buffer_truncate(&c->out.bytes, 0);
    TRY(c->task(link, &in, &c->out, &c->err));
    return buffer_check(&c->out.bytes, &c->err);
}

static int pause_below(uint32_t limit_ms)
{
    uint32_t drawn;
    bool is_drawn = crypto_fill(&drawn, sizeof drawn, &(error){0}) == STATUS_OK;
    return (int)(is_drawn ? drawn % limit_ms : limit_ms);
}

/* A TPM may be throttling, testing itself or full of another program's objects, and any PCR being
 * extended spoils a policy session. The pauses are random so that two rivals fall out of step. */
__attribute__((noinline)) static void attempt_until_settled(call *c)
{
    for (uint32_t made = 0, spoiled = 0;;) {
        tpm_link link = {0};
        c->result = attempt(c, &link);
        link_close(&link);
        ++*(link.was_spoiled ? &spoiled : &made);
        if (c->result == STATUS_OK || !link.worth_repeating || made == ATTEMPTS ||
            spoiled == SPOILED_ATTEMPTS || c->abandoned)
            return;
        poll(NULL, 0, pause_below((uint32_t)PAUSE_STEP_MS << made));
    }
}

/* The C library keeps a finished thread's stack for the next one, with tpm2-tss's copies in it. */
__attribute__((noinline, no_sanitize_address)) static void wipe_stack(void)
{
    uint8_t used[STACK_TO_WIPE];
    explicit_bzero(used, sizeof(used));
}

static void *work(void *argument)
{
    call *c = argument;
    attempt_until_settled(c);
    registers_wipe();
    wipe_stack();
    buffer_free(&c->stored);
    buffer_free(&c->secret);
    if (c->abandoned)
        buffer_free(&c->out.bytes);
    reach(c, CALL_ENDED);
    return NULL;
}

/* The thread takes no signals: they are the caller's, and a closed socket must not raise one. */
static status start(call *c, error *err)
{
    pthread_attr_t attributes;
    sigset_t all;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    errno = pthread_attr_setstacksize(&attributes, STACK_SIZE);
    if (errno == 0)
        errno = pthread_attr_setsigmask_np(&attributes, &all);
    if (errno == 0)
        errno = pthread_create(&c->thread, &attributes, work, c);
    status result =
        errno == 0 ? STATUS_OK : fail_errno(err, STATUS_UNAVAILABLE, "cannot call the TPM");
    pthread_attr_destroy(&attributes);
    return result;
}

static status await(call *c, call_stage stage, int seconds, error *err)
{
    int64_t deadline = clock_monotonic_ms() + (int64_t)seconds * 1000;
    while (c->stage < stage) {
        int64_t left = deadline - clock_monotonic_ms();
        if (left <= 0)
            return fail(err, STATUS_UNAVAILABLE, "the TPM at %s did not answer within %d seconds",
                        buffer_text(&c->tcti), seconds);
        eventfd_t changes;
        if (poll(&(struct pollfd){.fd = c->stage_changed, .events = POLLIN}, 1, (int)left) > 0)
            (void)eventfd_read(c->stage_changed, &changes);
    }
    return STATUS_OK;
}

static status collect_overdue(error *err)
{
    if (!overdue)
        return STATUS_OK;
    if (overdue->stage != CALL_ENDED)
        return fail(err, STATUS_UNAVAILABLE, "the TPM at %s has yet to answer an earlier call",
                    buffer_text(&overdue->tcti));
    pthread_join(overdue->thread, NULL);
    call_free(TAKE(overdue));
    return STATUS_OK;
}

/* Takes the call over if it is late. */
static status run(call **c, error *err)
{
    TRY(collect_overdue(err));
    TRY(start(*c, err));
    if (await(*c, CALL_ANSWERED, FIRST_ANSWER_SECONDS, err) != STATUS_OK ||
        await(*c, CALL_ENDED, WHOLE_CALL_SECONDS, err) != STATUS_OK) {
        overdue = TAKE(*c);
        overdue->abandoned = true;
        return STATUS_UNAVAILABLE;
    }
    pthread_join((*c)->thread, NULL);
    return STATUS_OK;
}

static status ask(record question, buffer *answer, error *err)
{
    AUTO(call_freep) call *c = calloc(1, sizeof(*c));
    TRY(allocated(c, err));
    c->stage_changed = eventfd(0, EFD_CLOEXEC);
    if (c->stage_changed < 0)
        return fail_errno(err, STATUS_UNAVAILABLE, "cannot call the TPM");
    memcpy((void *)&c->task, record_bytes(question, "task").data, sizeof c->task);
    c->number = (uint64_t)record_int(question, "number", 0);
    c->stored.locked = c->secret.locked = c->out.bytes.locked = true;
    buffer_add_text(&c->tcti, record_text_or(question, "tcti", ""));
    buffer_add(&c->stored, record_bytes(question, "stored"));
    buffer_add(&c->secret, record_bytes(question, "secret"));
    if (c->tcti.failed || c->stored.failed || c->secret.failed)
        return fail_memory(err);

    pthread_mutex_lock(&turn);
    status ran = run(&c, err);
    pthread_mutex_unlock(&turn);
    TRY(ran);

    if (c->result != STATUS_OK)
        return fail(err, c->result, "%s", c->err.text);
    put_int(answer, "number", (int64_t)c->out.number);
    put_bytes(answer, "bytes", buffer_span(&c->out.bytes));
    return STATUS_OK;
}

status tpm_call(const char *tcti, tpm_task *task, task_input in, buffer *bytes, uint64_t *number,
                error *err)
{
    SECRET(question);
    SECRET(answer);
    put_text(&question, "tcti", tcti);
    put_bytes(&question, "task", (span){(const uint8_t *)&task, sizeof task});
    put_bytes(&question, "stored", in.stored);
    put_bytes(&question, "secret", in.secret);
    put_int(&question, "number", (int64_t)in.number);
    TRY(errand_run(ask, &question, &answer, err));
    if (number)
        *number = (uint64_t)record_int(record_of(&answer), "number", 0);
    if (!bytes)
        return STATUS_OK;
    buffer_add(bytes, record_bytes(record_of(&answer), "bytes"));
    return buffer_check(bytes, err);
}
