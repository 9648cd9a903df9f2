/* Keeps a caller who is refused without end from filling the disk. Past an allowance, a Unix user's
 * refusals are counted, and the count is recorded in their place. */
#pragma once

#include "core/engine/vault.h"

#include <sys/types.h>

status refusals_new(vault *v, error *err);

/* Whether this refusal may have a record of its own. If not, it has been counted. */
bool refusal_may_be_recorded(vault *v, uid_t uid);
void refusal_count(vault *v, uid_t uid);

/* Records the counts that have waited long enough, or all of them. */
status refusals_record_counts(vault *v, bool all, error *err);
