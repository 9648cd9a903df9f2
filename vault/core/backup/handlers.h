/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler caller_may_restore, caller_is_downloading;
handler op_backup, op_backup_read, op_backup_moved, replaced_stores_warn, op_restore_open,
    op_restore_request, op_restore_upload, op_restore_stage, op_restore_cancel, op_restore_way;
extern const request_kind backup_request, restore_request, replace_request;
