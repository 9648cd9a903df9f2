#include "service/waiting.h"

#include <sys/queue.h>

typedef struct waiting {
    task task;
    LIST_ENTRY(waiting) link;
    operation op;
    bool is_own;
    task *interrupted;
    errands asked;
} waiting;

static LIST_HEAD(, waiting) all = LIST_HEAD_INITIALIZER(all);

static void answer(task *t)
{
    errands_answer(&((waiting *)t)->asked);
}

static void release(task *t)
{
    waiting *w = (waiting *)t;
    LIST_REMOVE(w, link);
    if (w->interrupted)
        w->interrupted->release(w->interrupted);
    errands_free(&w->asked);
    free(w);
}

status waiting_begin(const operation *op, bool is_own, task *interrupted, errands *asked,
                     task **made, error *err)
{
    NEW(waiting, w,
        {.task = {.work = answer, .release = release},
         .op = *op,
         .is_own = is_own,
         .interrupted = interrupted,
         .asked = *asked});
    *asked = (errands){0};
    LIST_INSERT_HEAD(&all, w, link);
    *made = &w->task;
    return STATUS_OK;
}

bool waiting_end(task *t, errands *asked, task **interrupted)
{
    if (!waiting_operation(t))
        return false;
    waiting *w = (waiting *)t;
    *asked = w->asked;
    w->asked = (errands){0};
    *interrupted = TAKE(w->interrupted);
    return true;
}

const operation *waiting_operation(const task *t)
{
    return t && t->work == answer ? &((const waiting *)t)->op : NULL;
}

bool waiting_has_own(const operation *op)
{
    for (const waiting *w = LIST_FIRST(&all); w; w = LIST_NEXT(w, link))
        if (w->is_own && w->op.run == op->run)
            return true;
    return false;
}
