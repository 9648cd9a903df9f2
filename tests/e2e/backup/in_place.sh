#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

put_back() { stop_service && rm -r state && cp -a "$1" state && start_service; }
keep_copy() { stop_service && cp -a state "$1" && start_service; }

new_vault
add_payroll
add_person carl owner
add_custodian carl

behaviour a_store_that_checks_out_is_not_put_to_an_officer
exits 2 as ada restore
ok as ada lock
exits 2 as ada restore
said 'needs no restore'
is_locked

behaviour a_rollback_is_adopted_with_an_officer_and_voids_the_newer_copy
keep_copy older
ok as olga revoke "$APPROVAL" --reason ended
keep_copy newer
put_back older
is_locked rollback
request=$(quietly as ada restore)
is_pending
ok as olga approve "$request"
holds grep -q 'this is an older copy' out err
serves
same "$(tpm getcap handles-nv-index | wc -l)" 1
keep_copy restored
put_back newer
is_locked rollback

behaviour a_backup_needs_an_officer_even_if_the_counter_has_not_moved_since
put_back restored
ok bursar backup current.backup
ok as ada lock
request=$(quietly as ada restore current.backup)
restart_service
is_pending
ok as olga approve "$request"

behaviour moving_to_another_tpm_takes_a_custodian_an_admin_and_an_officer
start_tpm other
restart_service
is_locked 'another TPM'
exits 3 as olga restore
ok as carl restore
same "$(<out)" ''
is_pending
exits 3 as carl restore
request=$(quietly as ada restore)

behaviour the_approval_is_for_that_tpm_alone
asked_on=$TCTI
start_tpm third
restart_service
ok as ada unlock
exits 3 as olga approve "$request"
is_pending

behaviour an_officer_can_revoke_again_before_anything_is_served
TCTI=$asked_on
restart_service
ok as ada unlock
ok as olga revoke "$APPROVAL" --reason 'ended, again'
ok as olga approve "$request"
restart_service
ok bursar status
exits 3 bursar get db/payroll
