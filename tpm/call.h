/* Runs a task against the TPM within a deadline. tpm2-tss cannot time out on every transport, so
 * the task runs on a thread of its own, on copies of its arguments, and is left behind if late. */
#pragma once

#include "tpm/link.h"

typedef struct {
    span stored; /* a sealed key, or a counter's description */
    span secret; /* a key to seal, or the owner password */
    uint64_t number;
} task_input;

typedef struct {
    buffer bytes;
    uint64_t number;
} task_output;

/* A task is run again after a failure that may pass, so it must be safe to repeat. */
typedef status tpm_task(tpm_link *link, const task_input *in, task_output *out, error *err);

/* Appends the task's bytes to `bytes`. That and `number` may be NULL. */
status tpm_call(const char *tcti, tpm_task *task, task_input in, buffer *bytes, uint64_t *number,
                error *err);
