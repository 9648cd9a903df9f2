#!/usr/bin/env bash
# A member dies at the writes and syncs of its rescue. CRASH_CASES=all tries every one.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"
source "$BURSAR_SOURCE/tests/support/mishap.sh"

RANDOM=${CRASH_SEED:-1360}
kinds=(kill power tear)
updates=0

new_authority
add_hosts one
quietly as ada put db/payroll --kind key <<<payroll
approve_job db/payroll --host one

is_open_or_dead() { ! says one 'PCR 7 changed'; }

# try KIND STEP: a step that is never reached ends in a power cut once the host is open.
try() {
    local request
    updates=$((updates + 1))
    settled one
    mishap none
    service_environment=("LD_PRELOAD=$BURSAR_BUILD/rig/libmishap.so" "MISHAP_CONTROL=$T/mishap"
        "MISHAP_FOLDER=$T/one/state")
    reboot_host one $updates
    service_environment=()
    request=$(rescue_of one)
    mishap "$1" "$2"
    quietly as olga approve "$request" >/dev/null
    eventually is_open_or_dead
    steps=$(mishap_steps)
    service_pid=${host_pids[one]} T=$T/one cut_power
    host_pids[one]=
    echo "$1 at step $2"
    reboot_host one $updates
    eventually gets one db/payroll payroll
    holds authority_lacks "audit WHERE event = 'fleet.rescue' AND request > $request"
}

behaviour the_one_signature_brings_it_back_wherever_it_dies
try power 0
total=$steps
holds test "$total" -gt 0
if [[ ${CRASH_CASES:-} == all ]]; then
    for ((step = 1; step <= total; step += ${CRASH_STRIDE:-1})); do try "${kinds[step % 3]}" $step; done
else
    try "${kinds[RANDOM % 3]}" $((RANDOM % total + 1))
fi
has_each_record_once one
same "$(authority_sql "SELECT count(*) FROM audit WHERE event = 'fleet.reopen' AND outcome = 0")" $updates
ok as olga audit verify
