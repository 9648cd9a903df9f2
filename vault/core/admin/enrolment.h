/* How an account gets its card: an invitation with a one-time password, then an enrolment. */
#pragma once

#include "core/accounts/accounts.h"

/* For `init`, after vault_create() and settings_create(): makes and saves the first account, admin
 * and owner, from the fields that the CLI's enrolment_send() added, and sets c->actor. A NULL
 * `user` stands for the caller's. a->card has the unlock key and its scheme. */
status enrolment_of_first_account(call *c, const char *name, const char *user, account *a,
                                  error *err);

/* Fills in an account that does not exist yet; account_invite() saves it. */
status account_new(call *c, const char *name, const char *user, unsigned roles, account *a,
                   error *err);

/* Saves a new or an existing account as invited, with the one-time password that the CLI's
 * invitation_add() put into the call. `active_from` is 0, but for an officer whom a recovery
 * appoints: their key then needs no signature, and serves from that time. */
status account_invite(call *c, account *a, int64_t active_from, error *err);
