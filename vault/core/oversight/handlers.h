/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler caller_has_reported;
handler op_compromised, op_requests, op_show_request, op_approve, op_deny, op_revoke, op_withdraw,
    op_emergency_request, op_emergency_get, op_incident_wait, incidents_warn, op_waiver_request,
    op_waiver_list;
handler notifications_chore, notifications_warn;
extern const request_kind emergency_request, waiver_request;
