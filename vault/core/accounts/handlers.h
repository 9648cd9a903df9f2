/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler departures_upgrade; /* gives release 1's suspensions a name and a last approval */
handler caller_has_card, caller_is_holder, caller_is_logging_in;
handler accounts_keep_up, accounts_warn, op_login_find, op_login_begin, op_login_end,
    op_login_prove;
extern const request_kind officer_request;
