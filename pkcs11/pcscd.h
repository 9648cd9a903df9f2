/* Whether the card daemon can be used. Elsewhere its absence only means that there is no reader. */
#pragma once

#include "base/error.h"

/* STATUS_DENIED if it turns this user away, STATUS_UNAVAILABLE if it is not there. */
status pcscd_check(error *err);
