/* Card slots that were made before FIPS mode was turned on, with a scheme that it forbids. The card
 * still opens such a slot, since it decrypts by itself. But the service cannot wrap a key for it.
 */
#pragma once

#include "core/keys/card_slot.h"

bool card_slot_is_forbidden(const card_slot *slot);

/* Fails, and names the way out, if such a slot keeps the root key from being replaced. */
status card_slots_check_allowed(vault *v, error *err);
