#include "service/pool/pool.h"

#include "base/bounds.h"
#include "base/cleanup.h"

#include <signal.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <time.h>

enum { NICENESS = 10, MOST_IDLE = 4 }; /* in each lane */
#define STACK_SIZE (2 * MIB)

typedef struct worker {
    LIST_ENTRY(worker) link;
    pthread_t thread;
    lane *lane;
} worker;

/* The lock guards all of this, and every `own`. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, worker) workers = LIST_HEAD_INITIALIZER(workers);
static struct work_list finished = TAILQ_HEAD_INITIALIZER(finished);
static lane *lanes;
static bool stopping;
static int ready_fd = -1;

static void move(work *w, struct work_list *to)
{
    if (w->own.list)
        TAILQ_REMOVE(w->own.list, w, own.link);
    if (to)
        TAILQ_INSERT_TAIL(to, w, own.link);
    w->own.list = to;
}

static bool may_run(const lane *l, const work *w)
{
    int of_user = 0;
    for (const work *other = TAILQ_FIRST(&l->own.running); other;
         other = TAILQ_NEXT(other, own.link)) {
        if (l->clash && l->clash(w, other))
            return false;
        of_user += other->uid == w->uid;
    }
    return !l->threads_per_user || w->uid == (uid_t)-1 || of_user < l->threads_per_user;
}

static work *next_work(const lane *l)
{
    work *w = TAILQ_FIRST(&l->own.waiting);
    while (w && !may_run(l, w))
        w = TAILQ_NEXT(w, own.link);
    return w;
}

static void *serve(void *argument);

static void add_thread(lane *l)
{
    pthread_attr_t attributes;
    sigset_t all;
    worker *added = malloc(sizeof *added);
    if (!added)
        return;
    added->lane = l;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    if (pthread_attr_setstacksize(&attributes, STACK_SIZE) == 0 &&
        pthread_attr_setsigmask_np(&attributes, &all) == 0 &&
        pthread_create(&added->thread, &attributes, serve, added) == 0) {
        LIST_INSERT_HEAD(&workers, added, link);
        l->own.threads++;
    } else {
        free(added);
    }
    pthread_attr_destroy(&attributes);
}

/* If no thread can be added, the work waits for one of those that exist. */
static void find_a_thread(lane *l)
{
    if (stopping || !next_work(l))
        return;
    if (l->own.idle > 0)
        pthread_cond_signal(&l->own.changed);
    else if (l->own.threads < l->threads)
        add_thread(l);
}

static void open_lane(lane *l)
{
    if (l->own.is_open)
        return;
    l->own.is_open = true;
    l->own.next = lanes;
    lanes = l;
    TAILQ_INIT(&l->own.waiting);
    TAILQ_INIT(&l->own.running);
    pthread_cond_init(&l->own.changed, NULL);
}

static bool enqueue(work *w, lane *l)
{
    open_lane(l);
    move(w, &l->own.waiting);
    find_a_thread(l);
    if (l->own.threads == 0)
        move(w, NULL);
    return w->own.list != NULL;
}

/* Entered and left with the lock held. Work that finds no thread in its next lane stays on this. */
static void run(lane *l, work *w)
{
    for (lane *next = l; next && !w->own.is_cancelled;) {
        move(w, &l->own.running);
        find_a_thread(l);
        pthread_mutex_unlock(&lock);
        next = w->run(w);
        pthread_mutex_lock(&lock);
        w->lane = next ? next : w->lane;
        if (next && !w->own.is_cancelled && enqueue(w, next))
            return;
    }
    move(w, &finished);
    pthread_mutex_unlock(&lock);
    eventfd_write(ready_fd, 1);
    pthread_mutex_lock(&lock);
}

static void *serve(void *argument)
{
    worker *self = argument;
    lane *l = self->lane;
    if (l->is_niced)
        setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    pthread_mutex_lock(&lock);
    for (work *w; (w = next_work(l)) || (!stopping && l->own.idle < MOST_IDLE);) {
        if (w) {
            run(l, w);
            continue;
        }
        l->own.idle++;
        pthread_cond_wait(&l->own.changed, &lock);
        l->own.idle--;
    }
    l->own.threads--;
    if (!stopping) { /* or else pool_close() joins it */
        pthread_detach(self->thread);
        LIST_REMOVE(self, link);
        free(self);
    }
    pthread_mutex_unlock(&lock);
    return NULL;
}

status pool_open(int *ready, error *err)
{
    stopping = false;
    *ready = ready_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return ready_fd >= 0 ? STATUS_OK : fail_errno(err, STATUS_FAILED, "cannot make an eventfd");
}

static void exit_at_once(int code, UNUSED void *unused)
{
    _exit(code);
}

void pool_close(void)
{
    struct timespec deadline;
    bool is_busy = false;
    pthread_mutex_lock(&lock);
    stopping = true;
    for (lane *l = lanes; l; l = l->own.next) {
        is_busy |= !TAILQ_EMPTY(&l->own.running) || !TAILQ_EMPTY(&l->own.waiting);
        pthread_cond_broadcast(&l->own.changed);
    }
    pthread_mutex_unlock(&lock);
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec++;
    for (worker *each; (each = LIST_FIRST(&workers));) {
        if (pthread_timedjoin_np(each->thread, NULL, is_busy ? &deadline : NULL) != 0) {
            on_exit(exit_at_once, NULL); /* it must not meet what the libraries have freed */
            return;
        }
        LIST_REMOVE(each, link);
        free(each);
    }
    pool_deliver();
    closep(&ready_fd);
}

bool pool_prepare(lane *l)
{
    pthread_mutex_lock(&lock);
    open_lane(l);
    add_thread(l);
    bool has_thread = l->own.threads > 0;
    pthread_mutex_unlock(&lock);
    return has_thread;
}

bool pool_start(work *w)
{
    pthread_mutex_lock(&lock);
    bool is_queued = enqueue(w, w->lane);
    pthread_mutex_unlock(&lock);
    return is_queued;
}

void pool_skip(work *w)
{
    pthread_mutex_lock(&lock);
    move(w, &finished);
    pthread_mutex_unlock(&lock);
    eventfd_write(ready_fd, 1);
}

void pool_cancel(work *w)
{
    pthread_mutex_lock(&lock);
    w->own.is_cancelled = true;
    if (w->own.list == &w->lane->own.waiting) {
        move(w, &finished);
        eventfd_write(ready_fd, 1);
    }
    pthread_mutex_unlock(&lock);
}

void pool_deliver(void)
{
    eventfd_read(ready_fd, &(eventfd_t){0});
    pthread_mutex_lock(&lock);
    const work *last = TAILQ_LAST(&finished, work_list);
    for (bool is_last = !last; !is_last;) {
        work *w = TAILQ_FIRST(&finished);
        is_last = w == last;
        move(w, NULL);
        pthread_mutex_unlock(&lock);
        w->end(w);
        pthread_mutex_lock(&lock);
    }
    pthread_mutex_unlock(&lock);
}
