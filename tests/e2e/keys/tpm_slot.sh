#!/usr/bin/env bash
# What a TPM alone opens, and what a program that may use it can do to a vault.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

# root_key: as the present TPM slot gives it.
root_key() { sealed_key state/vault.db present && quietly driver unseal present | sha256sum; }

start_tpm
extend_pcr 7
start_service
init_vault
add_person olga isp
add_payroll

behaviour pcrs_that_bind_nothing_are_refused
for list in 16 23 16,23 17 18,19,20,21,22; do
    exits 2 as ada keyslot reseal --pcrs $list
    said 'binds nothing'
done

behaviour no_other_program_advances_the_counter
index=$(tpm getcap handles-nv-index | cut -c3-)
exits 1 tpm nvincrement "$index"
exits 1 tpm nvincrement -C o "$index"
exits 2 bursar keyslot counter
restart_service
serves

behaviour a_backup_holds_no_sealed_key_also_if_the_vault_is_locked
first_key=$(root_key)
cp present looser
ok bursar backup unlocked.backup
ok as ada lock
ok bursar backup locked.backup
same "$(copies_of looser unlocked.backup locked.backup)" 0
holds test "$(copies_of looser state/vault.db*)" -gt 0
ok as ada unlock

behaviour nor_does_the_store_that_a_restore_sets_aside
ok as olga approve "$(quietly as ada restore locked.backup)"
same "$(copies_of looser state/replaced-*)" 0
restart_service
serves

behaviour the_same_seal_again_keeps_the_root_key
ok as ada keyslot reseal
same "$(root_key)" "$first_key"
same "$(copies_of looser state/vault.db*)" 0

behaviour a_seal_to_more_pcrs_retires_the_looser_one
cp present looser
ok as ada keyslot reseal --pcrs 4,7
same "$(copies_of looser state/vault.db*)" 0
second_key=$(root_key)
holds test "$second_key" != "$first_key"

behaviour so_does_a_seal_to_other_firmware
extend_pcr 4
ok as ada keyslot reseal
holds test "$(root_key)" != "$second_key"

behaviour a_request_names_the_pcrs_that_it_drops_and_is_stale_once_it_would_drop_more
request=$(quietly as ada keyslot reseal --pcrs 7 --ticket CHG-7)
ok as olga show "$request"
printed 'No longer checked: 4'
printed 'Ticket: CHG-7'
ok as ada keyslot reseal --pcrs 0,4,7
exits 1 as olga approve "$request"
said 'No longer checked: 0,4'

behaviour a_slot_that_binds_nothing_still_opens_is_reported_and_is_mended_without_an_officer
doctor_finds seal
printed 'ok: the TPM slot is sealed to PCRs 0,4,7'
stop_service
ok seal-anyhow state "$TCTI" 16
start_service
serves
doctor_finds seal
printed 'problem: the TPM slot is sealed to PCRs 16'
ok as ada rekey
exits 2 as ada keyslot reseal
is_silent as ada keyslot reseal --pcrs 15
doctor_finds seal
printed 'warning: nothing had been measured into PCRs 15'
