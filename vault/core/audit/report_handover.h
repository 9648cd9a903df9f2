/* Hands each daily report to the site's program, in order, and until that has succeeded. */
#pragma once

#include "core/engine/call.h"

/* Does nothing unless the configuration names a program. reports_hand_over() is the chore. */
status report_queue_for_handover(vault *v, const char *date, error *err);
