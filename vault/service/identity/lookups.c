#include "service/identity/lookups.h"

#include "base/bounds.h"
#include "base/text.h"
#include "service/pool/pool.h"

#include <fcntl.h>
#include <limits.h>

#define LARGE_FILE (32 * MIB)

struct lookup {
    work work;
    struct stat large_file; /* in the slow lane */
    job_facts *in;
    job_facts_done done; /* NULL once cancelled */
    void *context;
};

/* The second would find the first one's hash in the cache. */
static bool hash_one_file(const work *a, const work *b)
{
    return same_file(&((const lookup *)a)->large_file, &((const lookup *)b)->large_file);
}

/* Every lookup starts in the quick lane, and moves to the slow one if it meets a large file. */
static lane quick = {.threads = 32, .threads_per_user = 4};
static lane slow = {.threads = 4, .threads_per_user = 2, .clash = hash_one_file};

static char speaker_path[PATH_MAX];
static speaker the_speaker = {.path = speaker_path, .at_start.fd = -1};

status lookups_open(const char *bursar, error *err)
{
    TEXT_COPY(speaker_path, bursar);
    held_file_close(&the_speaker.at_start);
    (void)held_file_open(&(process){.folder = AT_FDCWD}, bursar, &the_speaker.at_start);
    if (!pool_prepare(&quick))
        return fail(err, STATUS_FAILED, "cannot start the thread that inspects callers");
    return STATUS_OK;
}

static lane *inspect(work *w)
{
    lookup *l = (lookup *)w;
    if (w->lane == &quick)
        job_facts_look(l->in, &the_speaker);
    const held_file *left = job_facts_hash(l->in, w->lane == &quick ? LARGE_FILE : SIZE_MAX);
    if (!left)
        return NULL;
    l->large_file = left->about;
    return &slow;
}

static void end(work *w)
{
    lookup *l = (lookup *)w;
    if (l->done)
        l->done(TAKE(l->in), l->context);
    job_facts_free(l->in);
    free(l);
}

status lookup_start(job_facts *in, job_facts_done done, void *context, lookup **started, error *err)
{
    lookup *l = malloc(sizeof *l);
    if (l)
        *l = (lookup){{&quick, in->uid, inspect, end}, .in = in, .done = done, .context = context};
    if (!l || !pool_start(&l->work)) {
        job_facts_free(in);
        free(l);
        return fail_memory(err);
    }
    *started = l;
    return STATUS_OK;
}

void lookup_cancel(lookup *l)
{
    l->done = NULL;
    pool_cancel(&l->work);
}
