/* The right to rotate one secret, which ends with the connection that holds it, and what becomes of
 * a rotation whose connection has ended. */
#pragma once

#include "core/secrets/secrets.h"

#include <sys/queue.h>

typedef struct lease {
    LIST_ENTRY(lease) all;
    char name[LIMIT_NAME + 1];
    int64_t secret_id;
    int64_t approval;
    bool back;
} lease;

status lease_take(call *c, const secret *s, int64_t approval, error *err);
status lease_resume(call *c, lease **held, secret *s, error *err); /* for a ROTATOR */
status lease_end(call *c, error *err);
bool lease_is_on(const secret *s);

/* Whether a lease may have ended since rotations_settle() last ran. */
bool rotations_are_unsettled(const vault *v);
