#include "service/workers.h"

#include "base/helper.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

enum { RUNNING_PER_USER = 4, NICENESS = 10 };
#define STACK_SIZE (2 * MIB)

typedef enum { WORK_QUEUED, WORK_RUNNING, WORK_DONE, WORK_COLLECTED } work_state;

/* The list belongs to the loop's thread. A worker touches only its own task and `state`. */
typedef struct work {
    struct work *next;
    finished_task result;
    uid_t uid;
    pthread_t thread;
    _Atomic work_state state;
} work;

static work *works;
static int ready_fd = -1;

/* For when there is no memory even to queue a task. */
static work reserve[8];

/* A task with nothing to finish. */
typedef struct {
    task task;
    helper *helper;
    bool is_urgent;
} helping;

static void help(task *t)
{
    helper_work(((helping *)t)->helper);
}

static void end_help(task *t)
{
    helper_release(((helping *)t)->helper);
    free(t);
}

static void start_help(helper *h, bool is_urgent)
{
    helping *t = malloc(sizeof *t);
    if (!t) {
        helper_release(h);
        return;
    }
    *t = (helping){{help, NULL, end_help}, h, is_urgent};
    workers_start(&t->task, NULL, NO_CALLER, 0);
}

status workers_open(int *ready, error *err)
{
    helpers_come_from(start_help);
    *ready = ready_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return ready_fd >= 0 ? STATUS_OK : fail_errno(err, STATUS_FAILED, "cannot make an eventfd");
}

static void announce(work *w)
{
    w->state = WORK_DONE;
    eventfd_write(ready_fd, 1);
}

static void *run_work(void *argument)
{
    work *w = argument;
    task *t = w->result.task;
    if (t->work != help || !((helping *)t)->is_urgent)
        setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS); /* fetches come first */
    t->work(t);
    announce(w);
    return NULL;
}

static bool has_room(uid_t uid)
{
    size_t running = 0;
    for (const work *w = works; w; w = w->next)
        running += w->uid == uid && w->state == WORK_RUNNING;
    return uid == NO_CALLER || running < RUNNING_PER_USER;
}

static void launch(work *w)
{
    pthread_attr_t attributes;
    w->state = WORK_RUNNING;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    w->result.worked = pthread_create(&w->thread, &attributes, run_work, w) == 0;
    pthread_attr_destroy(&attributes);
    if (!w->result.worked)
        announce(w);
}

static bool is_reserve(const work *w)
{
    return w >= reserve && w < reserve + COUNT_OF(reserve);
}

void workers_start(task *t, void *owner, uid_t uid, uint64_t era)
{
    work *w = malloc(sizeof *w);
    for (size_t i = 0; !w && i < COUNT_OF(reserve); i++)
        w = reserve[i].result.task ? NULL : &reserve[i];
    if (!w)
        abort(); /* nothing is acknowledged yet, and a restart recovers */
    *w = (work){.result = {t, owner, era}, .uid = uid};
    work **end = &works;
    while (*end)
        end = &(*end)->next;
    *end = w;
    w->result.worked = !t->work;
    if (!t->work)
        announce(w);
    else if (has_room(uid))
        launch(w);
}

void workers_collect(void)
{
    eventfd_read(ready_fd, &(eventfd_t){0});
    for (work *w = works; w; w = w->next)
        if (w->state == WORK_DONE)
            w->state = WORK_COLLECTED;
}

static bool take_any(finished_task *done)
{
    work **link = &works;
    while (*link && (*link)->state != WORK_COLLECTED)
        link = &(*link)->next;
    work *w = *link;
    if (!w)
        return false;
    *link = w->next;
    *done = w->result;
    if (done->worked && done->task->work)
        pthread_join(w->thread, NULL);
    for (work *next = works; next; next = next->next) {
        if (next->state == WORK_QUEUED && next->uid == w->uid && has_room(w->uid)) {
            launch(next);
            break;
        }
    }
    w->result.task = NULL;
    if (!is_reserve(w))
        free(w);
    return true;
}

bool workers_take(finished_task *done)
{
    while (take_any(done)) {
        if (done->task->work != help)
            return true;
        end_help(done->task);
    }
    return false;
}

bool workers_are_busy(void)
{
    return works != NULL;
}
