/* The hold that a rotation of a single account puts on its secret. It is stuck once fetches no
 * longer wait for it: its run was interrupted, or takes too long. */
#pragma once

#include "core/secrets/holds.h"

/* Steps to the next such hold, from an empty key on. */
bool rotation_hold_next(vault *v, row_key *key);

bool rotation_is_stuck(vault *v, const secret *s);
int64_t rotations_count_stuck(vault *v);
