#include "service/workers.h"

#include "base/helper.h"
#include "base/registers.h"
#include "service/pool/pool.h"

#include <limits.h>

/* Tasks give way to fetches. A fetch may wait for a question, so those do not, and one that hangs
 * keeps a thread to itself. user_cache.c limits their number. */
static lane tasks = {.threads = INT_MAX, .threads_per_user = 4, .is_niced = true};
static lane questions = {.threads = INT_MAX};
static lane urgent_help = {.threads = 4};

typedef struct {
    work work;
    finished_task result;
} task_work;

static void (*take_task)(const finished_task *done);
static size_t tasks_in_hand;

/* For when there is no memory even to queue a task. */
static task_work reserve[8];

typedef struct {
    work work;
    helper *helper;
} helping;

static lane *help(work *w)
{
    helper_work(((helping *)w)->helper);
    registers_wipe();
    return NULL;
}

static void end_help(work *w)
{
    helper_release(((helping *)w)->helper);
    free(w);
}

static void start_help(helper *h, bool is_urgent)
{
    helping *w = malloc(sizeof *w);
    if (!w) {
        helper_release(h);
        return;
    }
    *w = (helping){{is_urgent ? &urgent_help : &tasks, NO_CALLER, help, end_help}, h};
    if (!pool_start(&w->work))
        end_help(&w->work);
}

void workers_open(void (*take)(const finished_task *done))
{
    helpers_come_from(start_help);
    take_task = take;
}

static lane *run_task(work *w)
{
    task *t = ((task_work *)w)->result.task;
    t->work(t);
    registers_wipe();
    return NULL;
}

static void end_task(work *ended)
{
    task_work *w = (task_work *)ended;
    finished_task done = w->result;
    w->result.task = NULL;
    if (w < reserve || w >= reserve + COUNT_OF(reserve))
        free(w);
    tasks_in_hand--;
    take_task(&done);
}

void workers_start(task *t, void *owner, uid_t uid, uint64_t era)
{
    task_work *w = malloc(sizeof *w);
    for (size_t i = 0; !w && i < COUNT_OF(reserve); i++)
        w = reserve[i].result.task ? NULL : &reserve[i];
    if (!w)
        abort(); /* nothing is acknowledged yet, and a restart recovers */
    *w = (task_work){{&tasks, uid, run_task, end_task}, {t, owner, era, true}};
    tasks_in_hand++;
    if (t->work && pool_start(&w->work))
        return;
    w->result.worked = !t->work;
    pool_skip(&w->work);
}

bool workers_are_busy(void)
{
    return tasks_in_hand > 0;
}

typedef struct {
    work work;
    user_question *question;
} question_work;

static lane *run_question(work *w)
{
    user_question_answer(((question_work *)w)->question);
    return NULL;
}

static void end_question(work *w)
{
    free(w);
}

bool workers_ask(user_question *q)
{
    question_work *w = malloc(sizeof *w);
    if (!w)
        return false;
    *w = (question_work){{&questions, NO_CALLER, run_question, end_question}, q};
    if (pool_start(&w->work))
        return true;
    free(w);
    return false;
}
