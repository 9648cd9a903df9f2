#include "service/inquiry.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"

#include <stdio.h>

enum { CHALLENGE_SIZE = 16, PROOF_NEAR_MS = 2000 };

static inspector *the_inspector;

status inquiries_open(int *ready, error *err)
{
    BUFFER(bursar);
    TRY(installed_path("bin/bursar", &bursar, err));
    TRY(inspector_new(buffer_text(&bursar), &the_inspector, err));
    *ready = inspector_fd(the_inspector);
    return STATUS_OK;
}

void inquiries_collect(void)
{
    inspector_deliver(the_inspector);
}

void inquiries_close(void)
{
    inspector_free(TAKE(the_inspector));
}

static void on_inspected(inspection *in, void *context)
{
    inquiry *q = context;
    q->running = NULL;
    q->found = in;
}

status inquiry_start(inquiry *q, int socket, record request, error *err)
{
    inspection *in = NULL;
    TRY(buffer_check(&q->pinned, err));
    TRY(inspection_new(socket, request, &in, err));
    in->pinned = buffer_move(&q->pinned);
    return inspector_start(the_inspector, in, on_inspected, q, &q->running, err);
}

bool inquiry_is_running(const inquiry *q)
{
    return q->running != NULL;
}

status inquiry_challenge(inquiry *q, buffer *reply, error *err)
{
    TRY(crypto_random(&q->challenge, CHALLENGE_SIZE, err));
    q->challenged_at = clock_monotonic_ms();
    put_bytes(reply, "challenge", buffer_span(&q->challenge));
    return fail(err, STATUS_UNAVAILABLE, "send the request again, with the challenge as its proof");
}

bool inquiry_awaits_proof(const inquiry *q)
{
    return q->challenge.size > 0;
}

bool inquiry_proof_is_near(const inquiry *q)
{
    return inquiry_awaits_proof(q) && clock_monotonic_ms() - q->challenged_at < PROOF_NEAR_MS;
}

/* Why the proof does not count, or NULL. */
static const char *flaw_in_proof(const inquiry *q, record request)
{
    if (!crypto_equal(record_bytes(request, "proof"), buffer_span(&q->challenge)))
        return "it gave the wrong answer to the service's challenge";
    if (!inspection_fits(q->found, request))
        return "it answered the service's challenge on behalf of something else";
    if (!inspection_holds(q->found))
        return "it has ended or executed another program since it was inspected";
    return NULL;
}

static void judge_proof(inquiry *q, record request)
{
    const char *flaw = flaw_in_proof(q, request);
    buffer_free(&q->challenge);
    q->proven = !flaw;
    if (flaw) {
        q->found->job = (caller_job){0};
        TEXT_COPY(q->found->job.unseen, flaw);
    }
}

void inquiry_inform(inquiry *q, record request, caller *who)
{
    if (inquiry_awaits_proof(q) && !record_has(request, "proof"))
        inquiry_end(q);
    if (inquiry_awaits_proof(q))
        judge_proof(q, request);
    buffer_truncate(&q->pinned, 0);
    who->pinned = &q->pinned;
    who->job = q->found ? &q->found->job : NULL;
    who->proven = q->proven;
}

status inquiry_of_credential(inquiry *q, int socket, const char *unit, error *err)
{
    TRY(inspection_new(socket, (record){0}, &q->found, err));
    caller_job *job = &q->found->job;
    job->is_credential = q->proven = true;
    TEXT_COPY(job->unit, unit);
    /* For the trail. Without a hash it meets no condition. */
    snprintf(job->program.path, sizeof job->program.path, "LoadCredential of %s", unit);
    return STATUS_OK;
}

void inquiry_end(inquiry *q)
{
    if (q->running)
        inspector_cancel(the_inspector, q->running);
    inspection_free(q->found);
    buffer_free(&q->pinned);
    buffer_free(&q->challenge);
    *q = (inquiry){0};
}
