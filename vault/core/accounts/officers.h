/* No admin makes an officer alone. The vault's very first officer is taken on trust; after that,
 * an officer's key serves only once another officer has signed it, or a recovery's waiting period
 * has passed. This goes by the key, so a reset or a new account of the same name changes nothing.
 */
#pragma once

#include "core/accounts/accounts.h"

/* For an officer who is enrolling: makes the account active, waiting, or pending with a request
 * whose id goes into the reply. The caller saves it. */
status officer_enrol(call *c, account *a, error *err);

/* Makes the account active, and trusts its key from now on. The caller saves it. */
status officer_let_in(call *c, account *a, error *err);

/* Whether the account's present login key is the one that was let in, and not withdrawn since. */
bool officer_key_is_trusted(const account *a);

/* Ends the request of a pending officer, who is being reset, disabled or removed. */
status officer_withdraw(call *c, account *a, error *err);

bool vault_has_had_officer(vault *v);

/* For every restore: a backup from before the first officer would let an admin appoint one. */
status officers_close_first_place(vault *v, error *err);
