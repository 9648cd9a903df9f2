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
for name in spare idle; do quietly as ada put db/$name --generate; done
approve_job db/spare --host two && revoked=$APPROVAL
approve_job db/spare --host one && withdrawn=$APPROVAL
install /dev/stdin hook <<<$'#!/bin/sh\nexit 0'
approve_job db/spare db/idle --rotate-with hook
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
add_person oscar isp

behaviour every_change_says_that_it_has_reached_no_host
reaches_no_host() { ok "$@" && said 'reached NO HOST' && said 'bursar fleet resume'; }
reaches_no_host as ada put db/payroll <<<payroll-third
exits 4 bursar rotate db/spare --hook ./hook --grace 0s
said 'no host would get the new password'
reaches_no_host bursar rotate db/idle --hook ./hook --grace 0s
reaches_no_host as olga revoke "$revoked" --reason retired
reaches_no_host as ada withdraw "$withdrawn"
reaches_no_host as olga compromised db/spare --reason leaked
reaches_no_host as ada remove db/idle
for asked in "request db/payroll --host two --user $ME --reason again" 'fleet group all --add one' 'fleet limit 96h' \
    'settings set site_words acme'; do
    # shellcheck disable=SC2086 # several words
    ok as ada $asked
    [[ ! -s out ]] || { lacks err 'NO HOST' && ok as olga approve "$(<out)"; }
    said 'reached NO HOST'
done

behaviour and_so_does_all_that_tells_of_the_fleet
ok bursar status --json
same "$(jq -c '[.state, .serving, .fleet_halted]' out)" '["degraded",true,true]'
ok bursar status --prometheus
printed 'bursar_fleet_halted 1'
exits 1 bursar doctor
printed 'an admin runs: bursar fleet resume'
for asked in list status "status $ledger"; do
    # shellcheck disable=SC2086 # several words
    ok as ada fleet $asked
    said 'the fleet is halted'
done
said '0 of 1 hosts have confirmed'
exits 3 bursar forecast --json
same "$(jq -r "select(.request == $ledger) | .fix" out)" 'bursar fleet resume'
request=$(quietly as ada fleet resume)
same "$(db 'SELECT sha256(body) FROM bursar.envelopes ORDER BY host')" "$before"

behaviour then_hosts_take_its_state_but_no_approval_that_they_saw_revoked
ok as oscar approve "$request"
lacks err WARNING
ok bursar status --prometheus
printed 'bursar_fleet_halted 0'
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
reaches_no_host as ada fleet remove one --reason stolen
signed fleet resume
eventually gets two db/payroll payroll-first
