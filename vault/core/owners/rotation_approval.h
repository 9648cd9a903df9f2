/* Approvals to rotate. A hook sees passwords, so one names the secrets, the Unix user, and the hook
 * by path and SHA-256. */
#pragma once

#include "core/secrets/secrets.h"

/* Succeeds if a verified approval covers this secret, this caller and the hook that it will run. */
status rotation_approval_find(call *c, const secret *s, int64_t *id, error *err);

/* The same, for a hook that is about to get the password. That ends the approval that it replaces.
 */
status rotation_approval_use(call *c, const secret *s, int64_t *id, error *err);

/* Whether a rotation is running, and fetches of the secret still wait for it. */
bool rotation_is_under_way(vault *v, const secret *s);

/* Fails if hosts would go on serving a password that the target no longer takes. */
status rotation_check_hosts_follow(vault *v, const secret *s, error *err);
