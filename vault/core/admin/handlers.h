/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler caller_is_invited, caller_has_enrolled;
handler op_user_add, op_user_list, op_user_reset, op_user_disable, op_user_remove, op_enroll_begin,
    op_enroll_check, op_enroll_challenge, op_enroll, op_enroll_confirm, op_init_check, op_init,
    op_figures, op_recover, op_recover_cancel, recover_status, op_settings_list, op_settings_set,
    op_setup;
extern const request_kind setting_request;

/* STATUS_USAGE unless the setting can take this value. */
status setting_check(vault *v, const char *name, const char *value, error *err);

handler op_team_set, op_team_list;
handler op_issuer_add, op_issuer_remove, op_issuer_list, op_issuer_crl_piece, op_issuer_crl,
    issuers_warn;
extern const request_kind issuer_request, issuer_removal_request;
