/* A restored authority sends its hosts nothing until an officer has signed for `fleet resume`.
 * Until then the fleet is halted: each host serves what it had, up to the offline limit. */
#pragma once

#include "core/hosts/fleet.h"

#define HALT_ADVICE                                                                                \
    "make again each revocation, removal and change of a value since the backup, then run: "       \
    "bursar fleet resume"

bool fleet_is_halted(vault *v); /* false on any vault but an authority */
