/* Keyslots wrap the root key (docs/internals/keys.md): one for the TPM, and any number for
 * custodians' cards. This is what the rest of the service needs of them. */
#pragma once

#include "core/engine/call.h"

/* Run as an operation marked ALONE, and again after any failure (service/reopening.h): unlocks the
 * vault through the TPM slot. The error becomes v->locked_because. */
status keyslots_open_unattended(call *c, error *err);

bool keyslots_have_card(vault *v); /* false only on a member of a fleet; also while locked */

/* Whether a card slot names this account, whichever card the account has now. */
bool keyslots_name(vault *v, const char *account_name);

/* Whether a card slot was made for the card that this account has now. */
bool keyslots_held_by(vault *v, const char *account_name);

/* After an enrolment has saved the account: refuses it if it took away the last card that can be
 * presented to open a slot. */
status keyslots_check_enrolment(call *c, const char *account_name, error *err);

/* Refuses to let an account be removed while a slot names it. */
status keyslots_check_removal(call *c, const char *account_name, error *err);

/* After an account was disabled, reset or enrolled: if it is a custodian's, says what is to be done
 * about its slots. They are never changed on the way, since a new slot needs an officer. */
void keyslots_advise(call *c, const char *account_name);

/* For an operation marked ALONE: a new root key, in every card slot. The caller seals it to the
 * TPM.
 */
status keyslots_replace_root_key(call *c, error *err);

/* The rows follow in slices, which the service commits one by one for as long as they are due. */
bool resealing_is_due(const vault *v);
handler resealing_go_on;
