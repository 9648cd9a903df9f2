/* Gives the vault's tasks, and its questions to the user database, to the pool. */
#pragma once

#include "core/engine/user_cache.h"

typedef struct {
    task *task;
    void *owner;
    uint64_t era;
    bool worked; /* false if no thread could be had */
} finished_task;

/* pool_deliver() hands each finished task to `take`. */
void workers_open(void (*take)(const finished_task *done));

/* `owner` and `era` come back with the task. */
void workers_start(task *t, void *owner, uid_t uid, uint64_t era);
bool workers_are_busy(void); /* with tasks */

bool workers_ask(user_question *q); /* for vault_host */
