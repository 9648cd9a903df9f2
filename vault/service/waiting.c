#include "service/waiting.h"

#include <sys/queue.h>

typedef struct waiting {
    task task;
    LIST_ENTRY(waiting) link;
    operation op;
    bool is_own;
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
    errands_free(&w->asked);
    free(w);
}

status waiting_begin(const operation *op, bool is_own, errands *asked, task **made, error *err)
{
    NEW(waiting, w,
        {.task = {.work = asked->has_question ? answer : NULL, .release = release},
         .op = *op,
         .is_own = is_own,
         .asked = *asked});
    *asked = (errands){0};
    LIST_INSERT_HEAD(&all, w, link);
    *made = &w->task;
    return STATUS_OK;
}

bool waiting_end(task *t, errands *asked)
{
    if (!waiting_operation(t))
        return false;
    waiting *w = (waiting *)t;
    *asked = w->asked;
    w->asked = (errands){0};
    return true;
}

const operation *waiting_operation(const task *t)
{
    return t && t->release == release ? &((const waiting *)t)->op : NULL;
}

bool waiting_has_own(const operation *op)
{
    for (const waiting *w = LIST_FIRST(&all); w; w = LIST_NEXT(w, link))
        if (w->is_own && w->op.run == op->run)
            return true;
    return false;
}
