/* The commands that a refusal advises. A member of a fleet has no owners, so there each is worded
 * to be pasted at the authority. */
#pragma once

#include "core/engine/unix_user.h"

/* What follows such a command: a comment for the shell on a member, and nothing elsewhere. */
const char *advice_place(vault *v);

/* Asks for the secret on behalf of this user or this unit, on this host. */
phrase advice_for_user(vault *v, const char *name, const unix_user *user);
phrase advice_for_unit(vault *v, const char *name, const char *unit);

/* `changed` is "script" or "program" if that is why, and else NULL. */
phrase advice_to_renew(vault *v, int64_t id, const char *changed);
