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

jump_to() { clock_offset "$1" >clock.new && mv clock.new clock; }
jump_to +0
service_environment=("LD_PRELOAD=$FAKETIME_LIBRARY" "FAKETIME_TIMESTAMP_FILE=$T/clock" FAKETIME_NO_CACHE=1
    NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1)
CLOCK_SHIFT=0 start_service "" # the file has the shift
service_environment=()

behaviour "after a jump ahead nothing is served, and when the clock is back nothing has ended"
jump_to +3650d
exits 4 bursar get db/payroll
said "the clock has jumped ahead"
same "$(service_state)" degraded
jump_to +0
ok bursar get db/payroll
ok bursar get db/ledger
same "$(service_state)" unlocked

behaviour "after a jump back an ended approval stays ended, and the others are served"
jump_to +3h
exits 3 bursar get db/ledger
jump_to -30d
exits 3 bursar get db/ledger
ok bursar get db/payroll
ok bursar status
printed "the clock has jumped back"
jump_to +3h
same "$(service_state)" unlocked

behaviour "both jumps are in the trail"
ok as olga audit list --json
same "$(jq -r 'select(.event | startswith("clock")) | .event' out | xargs)" "clock.ahead clock.back"

behaviour "time that passed while the service was stopped is no fault"
restart_service +20d
same "$(service_state)" unlocked
ok bursar get db/payroll
