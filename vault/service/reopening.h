/* Unlocks a locked vault by its TPM, and goes on trying until whatever stood in the way has passed.
 * Each attempt is what a restart would do, so it opens nothing that a restart would not. */
#pragma once

#include "core/engine/vault.h"

/* Not after a person has locked it, and not while a backup is on trial. */
bool reopening_is_allowed(const vault *v);

/* Makes an attempt if one is due, and keeps v->locked_because true. Call it between commits. */
void reopening_run(vault *v);

/* The first attempt, before any job is heard. At boot the TPM's driver or udev may be late, so
 * then it keeps trying for a while if the TPM does not answer. */
void reopening_begin(vault *v, bool may_be_booting);
