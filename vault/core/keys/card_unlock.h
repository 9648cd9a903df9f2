/* Unlocking by custodians' cards, as `unlock` and `recover` share it.
 *
 * A connection proves card and PIN (login.h), asks "unlock.puzzles" for its custodian's puzzles,
 * and sends "answers": a list of {slot, answer}. The root key never leaves the service. */
#pragma once

#include "core/engine/call.h"

typedef enum {
    CUSTODY_UNLOCK,  /* the custodian is logged in, and must be active */
    CUSTODY_RESTORE, /* the same, but the TPM's counter is not checked */
    CUSTODY_RECOVER, /* only the card counts, and the vault is locked again after the call */
} custody_purpose;

/* For an operation marked ALONE, on a locked vault. It succeeds with the vault still locked for the
 * first of two custodians, and then puts "waiting_for" into the reply. */
status custody_open(call *c, custody_purpose purpose, error *err);

/* On an unlocked vault: STATUS_DENIED unless the connection's proof is by a custodian's card. */
status custody_confirm_recovery(call *c, error *err);
