/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler caller_is_rotating;
handler imports_settle;
handler op_import_find, op_import_stage, op_import_apply, op_request, op_request_check,
    op_request_conditions, op_request_renew, op_put, op_remove, op_transfer, op_list,
    op_show_secret, op_rotation_begin, op_rotation_stage, op_rotation_change, rotations_settle,
    op_rotation_commit, op_rotation_abandon, op_rollback, op_request_rotation, op_standby_drop;
extern const request_kind job_request, rotation_request, fields_request;
handler op_rotation_verify, op_rotation_verdict, caller_is_verifying;
