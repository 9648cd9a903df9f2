/* Emergency access, 6.a(2) and 8.a(7): one value, once, to the person who asked, within a short
 * window. Only here does a value reach a person. */
#pragma once

#include "core/secrets/secrets.h"

/* Revokes the releases that have been approved for this account and not taken yet. */
status emergencies_revoke(call *c, const char *account_name, const char *why, error *err);

/* Whether a release of this secret is approved, and not taken yet. */
status emergency_is_ready_for(vault *v, const secret *s, bool *is, error *err);
