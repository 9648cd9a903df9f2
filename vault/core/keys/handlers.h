/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler caller_recovers, caller_is_custodian, caller_is_watching;
handler op_keyslot_nominate, op_keyslot_puzzle, op_keyslot_add, op_unlock_puzzles, half_keys_status,
    half_keys_chore, keyslots_status, fips_status, op_keyslot_list, op_rekey, op_keyslot_remove,
    op_keyslot_reseal, op_keyslot_counter, op_keyslot_risks, op_unlock, op_unlock_presence, op_lock;
handler op_keyslot_suspend, suspension_status;
extern const request_kind card_slot_request, tpm_slot_request, suspension_request;
handler op_rekey_wait, resealing_status;
