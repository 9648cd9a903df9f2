/* Keyslots wrap the root key. */
#pragma once

#include "core/call.h"

/* Run once, as an operation marked ALONE, when the service starts on a locked vault: unlocks it
 * through the TPM slot. The error becomes v->locked_because. STATUS_UNAVAILABLE has the service
 * try again every few seconds, until the vault has been unlocked in any way. */
status keyslots_open_unattended(call *c, error *err);
