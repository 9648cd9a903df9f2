/* What a transfer or termination means beyond the account itself, 6.a(9). */
#pragma once

#include "core/accounts/accounts.h"

/* For an account that has been saved as disabled: suspends the approvals that its Unix user has
 * so far, unless it never enrolled or an active account shares that user. */
status departure_suspend_jobs(call *c, const account *a, error *err);

/* For an account that becomes active: ends its Unix user's suspensions, but only those
 * that came after it first enrolled. */
status departure_end(call *c, const account *a, error *err);

/* Adds "rows" to the reply: the secrets that it owns, and the approvals in force that it asked for
 * or signed. */
status departure_list_legacy(call *c, const account *a, error *err);

/* Gets the long reading done that the others need, before the call has changed anything. */
status departure_prepare(vault *v, const account *a, error *err);
