#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

# move_clocks OFFSET: of the authority and of every host. Couriers stay stopped.
move_clocks() {
    local host
    stop_courier authority
    restart_service "$1"
    for host in one two three; do stop_host $host && start_host $host "$1"; done
}
standby_has_caught_up() { [[ $(db 'SELECT replay_lsn = pg_current_wal_lsn() FROM pg_stat_replication') == t ]]; }
has_receipt() { [[ -n $(db "SELECT 1 FROM bursar.receipts WHERE host = '$1'") ]]; }
latest_envelope() { db "SELECT sha256(body) FROM bursar.envelopes WHERE host = '$1'"; }
has_new_envelope() { [[ $(latest_envelope "$1") != "$2" ]]; }

new_authority with-standby
add_hosts one two three
quietly as ada put db/payroll --kind key <<<payroll-first
quietly as ada put db/ledger --kind key <<<ledger-first
signed fleet group all --add one --add two --add three
approve_job db/payroll --group all
approve_job db/ledger --group all
settled one two three

behaviour a_database_that_hangs_holds_up_no_fetch
on_exit "signal_server CONT $PRIMARY"
signal_server STOP $PRIMARY
quietly as ada put db/payroll <<<payroll-second
for _ in {1..20}; do holds gets one db/payroll payroll-first; done
signal_server CONT $PRIMARY
eventually gets one db/payroll payroll-second
settled one two three

behaviour a_failover_that_loses_the_last_commits_loses_nothing
eventually standby_has_caught_up
stop_server $STANDBY
stop_courier two
before=$(latest_envelope two)
ok as olga revoke "$APPROVAL" --reason retired
eventually has_new_envelope two "$before"
settled one three
stop_courier authority
holds gets three db/payroll payroll-second
eventually has_receipt three
stop_server $PRIMARY
start_server $STANDBY
SERVER=$STANDBY
db 'SELECT pg_promote()' >/dev/null
same "$(latest_envelope two)" "$before"
start_courier authority
start_courier two
eventually is_refused two db/ledger
holds is_refused one db/ledger
for host in one two three; do has_each_record_once $host; done
has courier-one.log "port ${ports[$STANDBY]}"

behaviour a_host_that_is_cut_off_serves_up_to_the_limit_and_then_refuses
stop_courier three
quietly as ada put db/payroll <<<payroll-third
move_clocks +71h
holds gets three db/payroll payroll-second
ok on three status
said 'stops serving at'
move_clocks +73h
for host in authority one two; do start_courier $host; done
holds is_refused three db/payroll 4
said 'past the offline limit'
exits 4 on three status
eventually gets one db/payroll payroll-third
settled one two

behaviour the_audit_the_report_and_compliance_flag_a_silent_host
ok as ada fleet list --json
same "$(row_of one .state) $(row_of three .state)" 'active silent'
ok as olga audit verify
said 'host three: it has been silent'
lacks err 'host one'
ok as olga report
printed 'three: it has been silent'
ok as olga compliance
printed 'violated: host three: it has been silent'
lacks out 'host one'

behaviour it_catches_up_on_return_also_with_more_records_than_a_receipt_holds
start_courier three
eventually gets three db/payroll payroll-third
stop_courier three
fetch_often three db/payroll 1200
start_courier three
has_each_record_once three

behaviour the_limit_needs_an_officer
exits 2 as ada fleet limit 5m
request=$(quietly as ada fleet limit 1h)
holds shows authority '"offline_limit":"72h"'
ok as olga approve "$request"
settled one two three
holds shows two '"offline_limit":"1h"'
cp -a two/state older
holds gets two db/payroll payroll-third
settled two
move_clocks +75h
holds is_refused one db/payroll 4

behaviour a_heartbeat_from_the_future_is_refused
stop_host one
start_host one +74h
start_courier authority
start_courier one
eventually shows one 'ahead of this host'

behaviour a_host_that_was_put_back_to_an_older_copy_is_found_out
stop_host two
rm -r two/state
mv older two/state
start_host two +75h
start_courier two
eventually gets two db/payroll payroll-third
settled two
exits 1 as olga audit verify
printed 'host two: its trail no longer leads through record'
