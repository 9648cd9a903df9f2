/* Runs one call: checks the vault's state and who is calling, undoes a failure, and records. */
#pragma once

#include "service/operations.h"

typedef struct {
    const char *name;
    handler *run;
    unsigned callers;
    unsigned flags;
    void (*ended)(vault *v, status result, const error *cause); /* optional, for dispatch_own() */
} operation;

extern const request_kind *const request_kinds[];   /* for vault_host */
const operation *operation_named(const char *name); /* NULL if there is none */

/* Fails with the words for an account that has none of its roles. */
status operation_refuse(const operation *op, const char *account_name, error *err);

/* Calls the operation's handler, or the `finish` of its task if one is given. The caller commits,
 * and releases that task unless c->keeps_task is set. */
status dispatch(call *c, const operation *op, task *finished, error *err);

/* The same for what the service does unasked. It is committed at once if it is marked ALONE. While
 * it waits for an errand, it succeeds and does nothing. These two take the task over. The second
 * leaves a failure to `ended`, if there is one. */
status dispatch_own(vault *v, const operation *op, task *finished, error *err);
status dispatch_own_task(vault *v, task *finished, error *err);

/* Brings the time up to date, and ends the approvals that have run out. */
status dispatch_catch_up(vault *v, error *err);
