/* What the rest of the service asks of the fleet (docs/internals/fleet.md). On a vault that is in
 * none, each of these returns after a look at the index in memory. */
#pragma once

#include "core/engine/call.h"

typedef enum { FLEET_NONE, FLEET_AUTHORITY, FLEET_MEMBER } fleet_role;
fleet_role fleet_role_of(vault *v); /* FLEET_NONE while the vault is locked */

/* Fails on a member that is not admitted, has been cut off for too long, or was removed. */
status fleet_check_serving(vault *v, error *err);
