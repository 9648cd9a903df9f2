/* The threads that do whatever the deciding thread must not wait for. Only that one calls these.
 *
 * Each kind of work has a lane, with threads and a queue of its own. So work that hangs, or takes
 * long, holds up no other kind, and within a lane no Unix user can take all the threads. */
#pragma once

#include "base/error.h"

#include <pthread.h>
#include <stdbool.h>
#include <sys/queue.h>
#include <sys/types.h>

typedef struct work work;
TAILQ_HEAD(work_list, work);

/* Static. */
typedef struct lane {
    int threads;
    int threads_per_user; /* 0 for no limit. The service's own work, of uid -1, never has one. */
    bool is_niced;
    bool (*clash)(const work *a, const work *b); /* optional: these do not run side by side */

    struct {
        struct lane *next;
        bool is_open;
        struct work_list waiting, running;
        pthread_cond_t changed;
        int threads, idle;
    } own;
} lane;

/* Put this first in a struct that holds the input and the output. */
struct work {
    lane *lane;
    uid_t uid;
    lane *(*run)(work *w); /* on a thread; returns NULL, or the lane in which it is to run again */
    void (*end)(work *w);  /* on the deciding thread, last */

    struct {
        TAILQ_ENTRY(work) link;
        struct work_list *list;
        bool is_cancelled;
    } own;
};

/* *ready becomes readable when there is something to deliver. */
status pool_open(int *ready, error *err);

/* A thread that hangs is left behind, and the process then ends without its exit handlers. */
void pool_close(void);

bool pool_prepare(lane *l); /* gives it a first thread now */
bool pool_start(work *w);   /* false if its lane has no thread, and can get none */
void pool_skip(work *w);    /* has it delivered without running */
void pool_cancel(work *w);  /* it does not run again, and ends with a later delivery */

/* Ends the work that is done by now, and no more. */
void pool_deliver(void);
