/* A compromised secret or account, 6.a(15) and (16). */
#pragma once

#include "core/accounts/accounts.h"
#include "core/secrets/holds.h"

#define COMPROMISED_PIN "it was reported as compromised, 6.a(16)"

/* For an earlier value that has just become current again: holds it back if it breaks rules that
 * are not waived, or has been exposed while it was on its way to the target. */
status secret_returned(call *c, secret *s, span value, error *err);

/* Loads a secret for those who answer for it: its owner, and officers, ISMs and admins. */
status compromise_load_secret(call *c, const char *name, secret *s, error *err);

/* Whether the account has been reported, and still has the PIN that it had then. */
bool account_is_compromised(const account *a);
