#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

new_authority
add_hosts one two
quietly as ada put db/payroll --kind key <<<payroll-first
quietly as ada put db/ledger --kind key <<<ledger-first
approve_job db/payroll --host one --host two
approve_job db/ledger --host one
ledger=$APPROVAL
settled one two
quietly bursar backup vault.backup
exits 2 as ada fleet resume
said 'no restore waits'

behaviour a_restart_of_the_authority_is_no_restore
add_hosts three
ok as olga revoke "$ledger" --reason retired
restart_service
quietly as ada put db/payroll <<<payroll-second
eventually gets one db/payroll payroll-second
settled one two three

behaviour hosts_refuse_an_authority_that_went_back_without_a_restore
stop_courier authority
stop_service
cp -a state older
start_service
start_courier authority
quietly as ada put db/extra --kind key <<<extra
approve_job db/extra --host one
eventually gets one db/extra extra
settled one
stop_courier authority
stop_service
rm -r state
mv older state
start_service
start_courier authority
quietly as ada put db/payroll <<<payroll-forked
eventually shows one 'without a recorded restore'
holds gets one db/payroll payroll-second

behaviour a_restored_authority_sends_nothing_until_an_officer_has_signed
stop_courier authority
stop_service
rm -r state
start_tpm second
start_service
ok as olga approve "$(quietly as ada restore vault.backup)"
said 'bursar fleet resume'
before=$(db 'SELECT sha256(body) FROM bursar.envelopes ORDER BY host')
start_courier authority
holds shows authority restored
quietly as ada put db/payroll <<<payroll-third
add_person oscar isp
request=$(quietly as ada fleet resume)
same "$(db 'SELECT sha256(body) FROM bursar.envelopes ORDER BY host')" "$before"

behaviour then_hosts_take_its_state_but_no_approval_that_they_saw_revoked
ok as oscar approve "$request"
eventually gets one db/payroll payroll-third
eventually gets two db/payroll payroll-third
holds is_refused one db/extra
holds is_refused one db/ledger
settled one
ok as ada fleet list --json
same "$(row_of one .problem)" "approval $ledger was ended, and is not taken up again"

behaviour the_records_since_the_backup_come_back_from_the_hosts
has_each_record_once one
has_each_record_once two

behaviour a_host_that_joined_after_the_backup_is_admitted_again
stop_courier three
start_courier three
quietly as olga approve "$(application_of three)" >/dev/null
approve_job db/payroll --host three
eventually gets three db/payroll payroll-third
has_each_record_once three
ok as olga audit verify

behaviour so_it_goes_for_a_restore_over_a_vault_that_serves
ok as olga approve "$(quietly as ada restore vault.backup)"
holds shows authority restored
signed fleet resume
eventually gets two db/payroll payroll-first
