#include "service/identity/lookup_threads.h"

#include "base/bounds.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <time.h>

enum { MOST_THREADS = 32 };

/* Every lookup starts in the quick lane, and moves to the slow one if it meets a large file. */
typedef struct {
    size_t most_bytes;
    int threads;
    int threads_per_user;
} lane;

static const lane quick = {32 * MIB, MOST_THREADS, 4};
static const lane slow = {SIZE_MAX, 4, 2};

TAILQ_HEAD(lookups, queued_lookup);

struct queued_lookup {
    TAILQ_ENTRY(queued_lookup) link;
    struct lookups *list;
    const lane *lane;
    struct stat large_file; /* in the slow lane */
    job_facts *in;
    job_facts_done done; /* NULL once cancelled */
    void *context;
};

struct lookup_threads {
    char *path;
    speaker bursar;
    int ready;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct lookups waiting, running, finished;
    pthread_t threads[MOST_THREADS];
    int thread_count;
    int idle_count;
    bool stopping;
};

static void queued_lookup_free(queued_lookup *e)
{
    job_facts_free(e->in);
    free(e);
}

static void move(queued_lookup *e, struct lookups *to)
{
    if (e->list)
        TAILQ_REMOVE(e->list, e, link);
    if (to)
        TAILQ_INSERT_TAIL(to, e, link);
    e->list = to;
}

static bool may_run(const lookup_threads *i, const queued_lookup *e)
{
    int in_lane = 0;
    int of_user = 0;
    for (const queued_lookup *other = TAILQ_FIRST(&i->running); other;
         other = TAILQ_NEXT(other, link)) {
        if (other->lane != e->lane)
            continue;
        if (e->lane == &slow && same_file(&other->large_file, &e->large_file))
            return false; /* its hash is about to be in the cache */
        in_lane++;
        of_user += other->in->uid == e->in->uid;
    }
    return in_lane < e->lane->threads && of_user < e->lane->threads_per_user;
}

static queued_lookup *next_lookup(const lookup_threads *i)
{
    queued_lookup *e = TAILQ_FIRST(&i->waiting);
    while (e && !may_run(i, e))
        e = TAILQ_NEXT(e, link);
    return e;
}

static void *serve(void *argument);

static int add_thread(lookup_threads *i)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = pthread_create(&i->threads[i->thread_count], NULL, serve, i);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    i->thread_count += failure == 0;
    return failure;
}

/* If no thread can be added, the lookup waits for one of those that exist. */
static void find_a_thread(lookup_threads *i)
{
    if (i->stopping || !next_lookup(i))
        return;
    if (i->idle_count > 0)
        pthread_cond_signal(&i->changed);
    else if (i->thread_count < MOST_THREADS)
        add_thread(i);
}

/* Entered and left with the lock held. */
static void run(lookup_threads *i, queued_lookup *e)
{
    move(e, &i->running);
    find_a_thread(i);
    pthread_mutex_unlock(&i->lock);
    if (e->lane == &quick)
        job_facts_look(e->in, &i->bursar);
    const held_file *left = job_facts_hash(e->in, e->lane->most_bytes);
    pthread_mutex_lock(&i->lock);
    if (left && e->done) {
        e->lane = &slow;
        e->large_file = left->about;
        move(e, &i->waiting);
        return;
    }
    move(e, &i->finished);
    pthread_mutex_unlock(&i->lock);
    eventfd_write(i->ready, 1);
    pthread_mutex_lock(&i->lock);
}

static void *serve(void *argument)
{
    lookup_threads *i = argument;
    pthread_mutex_lock(&i->lock);
    while (!i->stopping) {
        queued_lookup *e = next_lookup(i);
        if (e) {
            run(i, e);
            continue;
        }
        i->idle_count++;
        pthread_cond_wait(&i->changed, &i->lock);
        i->idle_count--;
    }
    pthread_mutex_unlock(&i->lock);
    return NULL;
}

status lookup_threads_new(const char *bursar, lookup_threads **made, error *err)
{
    lookup_threads *i = malloc(sizeof *i);
    TRY(allocated(i, err));
    *i = (lookup_threads){.path = strdup(bursar),
                          .bursar.at_start.fd = -1,
                          .ready = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER};
    TAILQ_INIT(&i->waiting);
    TAILQ_INIT(&i->running);
    TAILQ_INIT(&i->finished);
    i->bursar.path = i->path;
    (void)held_file_open(&(process){.folder = AT_FDCWD}, bursar, &i->bursar.at_start);
    if (!i->path || i->ready < 0 || add_thread(i) != 0) {
        lookup_threads_free(i);
        return fail(err, STATUS_FAILED, "cannot start the thread that inspects callers");
    }
    *made = i;
    return STATUS_OK;
}

static void exit_at_once(int code, __attribute__((unused)) void *unused)
{
    _exit(code);
}

static bool stop_threads(lookup_threads *i)
{
    struct timespec deadline;
    pthread_mutex_lock(&i->lock);
    i->stopping = true;
    bool busy = !TAILQ_EMPTY(&i->running);
    pthread_cond_broadcast(&i->changed);
    pthread_mutex_unlock(&i->lock);
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec++;
    for (int at = 0; at < i->thread_count; at++)
        if (pthread_timedjoin_np(i->threads[at], NULL, busy ? &deadline : NULL) != 0)
            return false;
    return true;
}

static void free_all(struct lookups *list)
{
    for (queued_lookup *e = TAILQ_FIRST(list), *next; e; e = next) {
        next = TAILQ_NEXT(e, link);
        queued_lookup_free(e);
    }
}

void lookup_threads_free(lookup_threads *i)
{
    if (!i)
        return;
    if (!stop_threads(i)) {
        /* A caller keeps a thread busy. It must not delay the service's end, nor meet what the
         * libraries' exit handlers have freed. */
        on_exit(exit_at_once, NULL);
        return;
    }
    free_all(&i->waiting);
    free_all(&i->finished);
    closep(&i->ready);
    held_file_close(&i->bursar.at_start);
    free(i->path);
    free(i);
}

int lookup_threads_fd(const lookup_threads *i)
{
    return i->ready;
}

status lookup_threads_start(lookup_threads *i, job_facts *in, job_facts_done done, void *context,
                            queued_lookup **started, error *err)
{
    queued_lookup *e = malloc(sizeof *e);
    if (!e) {
        job_facts_free(in);
        return fail_memory(err);
    }
    *e = (queued_lookup){.lane = &quick, .in = in, .done = done, .context = context};
    *started = e;
    pthread_mutex_lock(&i->lock);
    move(e, &i->waiting);
    find_a_thread(i);
    pthread_mutex_unlock(&i->lock);
    return STATUS_OK;
}

void lookup_threads_cancel(lookup_threads *i, queued_lookup *e)
{
    pthread_mutex_lock(&i->lock);
    bool running = e->list == &i->running;
    e->done = NULL;
    if (!running)
        move(e, NULL);
    pthread_mutex_unlock(&i->lock);
    if (!running)
        queued_lookup_free(e);
}

void lookup_threads_deliver(lookup_threads *i)
{
    eventfd_t count;
    eventfd_read(i->ready, &count);
    for (;;) {
        pthread_mutex_lock(&i->lock);
        queued_lookup *e = TAILQ_FIRST(&i->finished);
        if (e)
            move(e, NULL);
        pthread_mutex_unlock(&i->lock);
        if (!e)
            return;
        if (e->done)
            e->done(TAKE(e->in), e->context);
        queued_lookup_free(e);
    }
}
