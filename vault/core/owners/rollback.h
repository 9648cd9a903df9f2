/* Going back to the previous value, or with two accounts to the other account. */
#pragma once

#include "core/secrets/standby.h"

#define RETURN_DETAIL ", a return to the previous value"

/* In the vault alone, if no rotation is unfinished and the value was never exposed. */
status rollback_make(call *c, secret *s, error *err);

/* For a rotation: appends the previous value, if the target may be given it... */
status rollback_value_for_target(vault *v, const secret *s, buffer *value, error *err);

/* ...and makes it current, once the target has it. */
status rollback_follow(call *c, secret *s, span value, error *err);
