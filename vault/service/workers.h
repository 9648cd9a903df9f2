/* Threads for tasks, so that the loop never waits for a TPM, a program or a long trail. */
#pragma once

#include "core/engine/call.h"

/* *ready becomes readable when a task is done. */
status workers_open(int *ready, error *err);

/* `owner` comes back with the task. One Unix user has only a few tasks running at a time. */
void workers_start(task *t, void *owner, uid_t uid, uint64_t era);

typedef struct {
    task *task;
    void *owner;
    uint64_t era;
    bool worked; /* false if no thread could be had */
} finished_task;

void workers_collect(void); /* what is done by now can then be taken, and no more */
bool workers_take(finished_task *done);
bool workers_are_busy(void);
