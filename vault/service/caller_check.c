#include "service/caller_check.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/shortage.h"
#include "base/text.h"

#include <stdio.h>
#include <sys/resource.h>

enum { CHALLENGE_SIZE = 16, PROOF_NEAR_MS = 2000 };

/* A check holds two descriptors until its proof has come. Connections may take up to half of all
 * descriptors when these are few (peers.c), so checks get a quarter. */
enum { DESCRIPTORS_PER_PLACE = 8 };

static size_t places_taken;

status caller_checks_open(error *err)
{
    BUFFER(bursar);
    TRY(installed_path("bin/bursar", &bursar, err));
    return lookups_open(buffer_text(&bursar), err);
}

static void on_inspected(job_facts *in, void *context)
{
    caller_check *q = context;
    q->running = NULL;
    q->found = in;
    in->job.shortage = shortage_since(q->started_at);
}

bool caller_checks_have_room(void)
{
    static struct rlimit files;
    if (!files.rlim_cur)
        getrlimit(RLIMIT_NOFILE, &files);
    return places_taken < files.rlim_cur / DESCRIPTORS_PER_PLACE;
}

status caller_check_start(caller_check *q, int socket, record request, error *err)
{
    job_facts *in = NULL;
    places_taken += !q->started_at;
    q->started_at = clock_monotonic_ms();
    TRY(buffer_check(&q->pinned, err));
    TRY(job_facts_new(socket, request, &in, err));
    in->pinned = buffer_move(&q->pinned);
    return lookup_start(in, on_inspected, q, &q->running, err);
}

bool caller_check_is_running(const caller_check *q)
{
    return q->running != NULL;
}

status caller_check_challenge(caller_check *q, buffer *reply, error *err)
{
    TRY(crypto_random(&q->challenge, CHALLENGE_SIZE, err));
    q->challenged_at = clock_monotonic_ms();
    put_bytes(reply, "challenge", buffer_span(&q->challenge));
    return fail(err, STATUS_UNAVAILABLE, "send the request again, with the challenge as its proof");
}

bool caller_check_awaits_proof(const caller_check *q)
{
    return q->challenge.size > 0;
}

bool caller_check_proof_is_near(const caller_check *q)
{
    return caller_check_awaits_proof(q) && clock_monotonic_ms() - q->challenged_at < PROOF_NEAR_MS;
}

/* Why the proof does not count, or NULL. */
static const char *flaw_in_proof(const caller_check *q, record request)
{
    if (!crypto_equal(record_bytes(request, "proof"), buffer_span(&q->challenge)))
        return "it gave the wrong answer to the service's challenge";
    if (!job_facts_fits(q->found, request))
        return "it answered the service's challenge on behalf of something else";
    if (!job_facts_holds(q->found))
        return "it has ended or executed another program since it was inspected";
    return NULL;
}

static void judge_proof(caller_check *q, record request)
{
    const char *flaw = flaw_in_proof(q, request);
    buffer_free(&q->challenge);
    q->proven = !flaw;
    if (flaw) {
        q->found->job = (caller_job){0};
        TEXT_COPY(q->found->job.unseen, flaw);
    }
}

void caller_check_inform(caller_check *q, record request, caller *who)
{
    if (caller_check_awaits_proof(q) && !record_has(request, "proof"))
        caller_check_end(q);
    if (caller_check_awaits_proof(q))
        judge_proof(q, request);
    buffer_truncate(&q->pinned, 0);
    who->pinned = &q->pinned;
    who->job = q->found ? &q->found->job : NULL;
    who->proven = q->proven;
}

status caller_check_of_credential(caller_check *q, int socket, const char *unit, error *err)
{
    TRY(job_facts_new(socket, (record){0}, &q->found, err));
    caller_job *job = &q->found->job;
    job->is_credential = q->proven = true;
    TEXT_COPY(job->unit, unit);
    /* For the trail. Without a hash it meets no condition. */
    snprintf(job->program.path, sizeof job->program.path, "LoadCredential of %s", unit);
    return STATUS_OK;
}

void caller_check_end(caller_check *q)
{
    if (q->running)
        lookup_cancel(q->running);
    job_facts_free(q->found);
    buffer_free(&q->pinned);
    buffer_free(&q->challenge);
    places_taken -= q->started_at != 0;
    *q = (caller_check){0};
}
