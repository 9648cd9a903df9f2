/* Asks a hook whether the target still takes the stored passwords (docs/reference/rotation.md). */
#pragma once

#include "frame/command.h"
#include "jobs/hook.h"

typedef struct {
    bool may_rotate; /* it is due, and the account that a rotation changes has not just failed */
    status verdict;  /* STATUS_FAILED for a refusal, else STATUS_UNAVAILABLE if one is not known */
    error words;     /* of that verdict */
} drift_outcome;

/* Tries each account once, and tells the service. `if_older` is NULL if no rotation is to follow.
 */
status drift_check(const invocation *in, hook *h, const int64_t *if_older, drift_outcome *found,
                   error *err);
