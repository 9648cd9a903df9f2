#!/usr/bin/env bash
# A clock that jumps, or is behind at a start, revives nothing and ends nothing.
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
start_under_movable_clock() {
    service_environment=("LD_PRELOAD=$FAKETIME_LIBRARY" "FAKETIME_TIMESTAMP_FILE=$T/clock" FAKETIME_NO_CACHE=1
        NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1)
    CLOCK_SHIFT=0 start_service "" # the file has the shift
    service_environment=()
}
start_under_movable_clock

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

behaviour "nothing that is done under a clock 200 days behind is dated then"
restart_service -200d
holds status_warns "the clock has jumped back"
exits 3 bursar get db/ledger
ok as ada put db/new --generate
approve_job db/new --expires 30d
add_person omar owner
restart_service +21d
same "$(service_state)" unlocked
ok bursar get db/new
same "$(<err)" "" "a warning of its age"
ok as omar list --json
lacks out overdue
ok as olga report --date yesterday
ok as olga audit list --event report.prepare --json
same "$(jq -r .subject out | sort | head -n 1)" "$(date +%F)" "the earliest report"

TO_1970=$((86400 - EPOCHSECONDS))
behaviour "after a boot at 1970 jobs are served, and the correction stops none"
stop_service
jump_to $TO_1970
start_under_movable_clock
ok bursar get db/payroll
jump_to +24d
ok bursar get db/payroll
same "$(service_state)" unlocked

behaviour "a later jump is a fault again, until root accepts it"
jump_to +27d
exits 4 bursar get db/payroll
said "bursar clock accept"
ok bursar clock accept
ok bursar get db/payroll

behaviour "a clock that was ahead at the last start is believed once it is right"
restart_service +2d
same "$(service_state)" unlocked
ok as ada list

behaviour "root can accept one that is behind too, which revives nothing"
restart_service -10d
same "$(service_state)" degraded
ok bursar clock accept
restart_service -10d
same "$(service_state)" unlocked
exits 3 bursar get db/ledger

behaviour "no vault is made at 1970, and the correction does not stop a service that has not opened one"
stop_service
rm -r state
jump_to $TO_1970
start_under_movable_clock
new_card zoe
exits 4 typing zoe "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin zoe --allow-pin-fd
said "the clock shows 1970"
jump_to +0
same "$(service_state)" uninitialized
