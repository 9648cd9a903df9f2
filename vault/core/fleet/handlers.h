/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler caller_may_carry, caller_is_courier;
handler op_fleet_remove, op_fleet_init, op_fleet_limit, op_fleet_resume, op_fleet_open,
    op_fleet_send, op_fleet_take, op_fleet_status, fleet_warn, database_password_warn,
    op_fleet_group, op_fleet_join, op_fleet_trust, fleet_follow_users, op_fleet_list,
    op_fleet_reach, fleet_watch_hosts;
handler op_fleet_plead, op_fleet_reopen, op_fleet_rescue, rescue_prepare, rescue_watch,
    rescue_kit_warn, rescue_member_status, rescue_authority_warn, op_fleet_suspend,
    suspensions_warn;
extern const request_kind rescue_request, chosen_rescue_request, succession_request,
    fleet_suspension_request;
extern const request_kind host_request, limit_request, resume_request, group_request,
    delivered_request;
