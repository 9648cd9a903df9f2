#!/usr/bin/env bash
# A clock that jumps under a running service revives nothing and ends nothing.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault
ok as ada put db/payroll --generate
ok as ada put db/ledger --generate
approve_job db/payroll --expires 30d
approve_job db/ledger --expires 2h
stop_service

set_clock() { echo "$1" >clock.new && mv clock.new clock; }
state() { bursar status --json | jq -r .state; }
set_clock +0
for library in /usr/lib{,64,/*}/faketime/libfaketimeMT.so.1; do [[ -e $library ]] && break; done
service_environment=("LD_PRELOAD=$library" "FAKETIME_TIMESTAMP_FILE=$T/clock" FAKETIME_NO_CACHE=1
    NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1)
start_service ""
service_environment=()

behaviour "after a jump ahead nothing is served, and when the clock is back nothing has ended"
set_clock +3650d
exits 4 bursar get db/payroll
said "the clock has jumped ahead"
same "$(state)" degraded
set_clock +0
ok bursar get db/payroll
ok bursar get db/ledger
same "$(state)" unlocked

behaviour "after a jump back an ended approval stays ended, and the others are served"
set_clock +3h
exits 3 bursar get db/ledger
set_clock -30d
exits 3 bursar get db/ledger
ok bursar get db/payroll
ok bursar status
printed "the clock has jumped back"
set_clock +3h
same "$(state)" unlocked

behaviour "both jumps are in the trail"
ok as olga audit list --json
same "$(jq -r 'select(.event | startswith("clock")) | .event' out | xargs)" "clock.ahead clock.back"

behaviour "time that passed while the service was stopped is no fault"
restart_service +20d
same "$(state)" unlocked
ok bursar get db/payroll
