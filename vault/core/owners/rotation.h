/* What other changes of a secret must know of its rotation. */
#pragma once

#include "core/secrets/standby.h"

/* STATUS_UNAVAILABLE while a rotation is running. */
status rotation_check_idle(const secret *s, error *err);

/* Fails then too, and after one that was interrupted. */
status rotation_check_finished(vault *v, const secret *s, error *err);

/* Whether a run has staged a password that is not settled, and that the target may have. */
bool rotation_has_pending(vault *v, const secret *s);

/* Drops a pending password, whose account no rotation will ask about again. */
status rotation_forget(vault *v, const secret *s, error *err);

/* standby_turn.c: fails unless this run may change the standby account now. */
status standby_check_turn(call *c, const secret *s, error *err);
