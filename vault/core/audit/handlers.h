/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler op_compliance, op_compromised_fetches, reports_catch_up, reports_status, reports_hand_over,
    report_handover_status, op_report, op_report_list, op_report_may_sign, op_report_sign,
    op_report_evidence, op_audit_archive, trail_sweep, op_audit_approval, op_audit_export,
    op_audit_key, op_audit_list, op_audit_more, op_audit_verify, op_inventory, approvals_watch_use,
    lapses_warn;
