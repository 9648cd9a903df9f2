/* An account's PIN as the service knows it: by its hash, history and age.
 *
 * The card and the vault cannot change together. So a new PIN is first stored as `next`, then put
 * on the card, and becomes current when it is next presented. Whichever of the two the card holds
 * after an interruption, its holder can log in. These functions leave saving to the caller. */
#pragma once

#include "core/accounts/accounts.h"

/* Reads an argument that is the hash of a PIN or of a one-time password. */
status pin_argument(call *c, const char *argument, digest *hash, error *err);

/* 6.a(18): refuses a PIN from a descriptor, unless the vault was made to allow that. */
status pin_check_source(const vault *v, bool from_fd, error *err);

/* Takes note of the PIN that the card has just accepted. */
status pin_presented(call *c, account *a, const digest *pin, error *err);

/* For `enroll --keep-pin`: notes the argument "pin", and leaves its rules to the card's issuer. */
status pin_keep(call *c, account *a, error *err);

/* The clauses that then rest on the issuer, up to a NULL. */
extern const char *const pin_issuers_clauses[];

/* As pin_presented(), for a PIN that `pin unblock` has just put on the card. */
status pin_unblocked(call *c, account *a, const digest *pin, error *err);

/* Why the PIN must be changed before the account can act, or NULL. */
const char *pin_change_reason(vault *v, const account *a);

/* 6.a(7): refuses a change that nothing forces and that comes too soon. */
status pin_check_changeable(vault *v, const account *a, error *err);

/* 6.a(4): makes the argument "new_pin" the next PIN, unless it has been used before. */
status pin_propose(call *c, account *a, error *err);

/* Adds "terms" to the reply: what the CLI needs to judge and hash a new PIN. `a` may be empty. */
void pin_put_terms(call *c, const account *a);
