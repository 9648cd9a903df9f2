#!/usr/bin/env bash
# The end of `unlock --while-present` locks the vault, whatever else is failing.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"
source "$BURSAR_SOURCE/tests/support/mishap.sh"

# kill_watcher_during MISHAP
kill_watcher_during() {
    local watcher
    : >watcher.log
    bursar unlock --while-present --card pkcs11:token=ada --pin-fd 9 9<<<"$FIRST_PIN" 2>watcher.log &
    watcher=$!
    eventually grep -q 'until the card is pulled' watcher.log
    serves
    mishap "$1"
    { kill -KILL $watcher && wait $watcher; } 2>/dev/null || true
    exits 4 bursar get db/payroll
    mishap none
    eventually has_locked
    is_locked 'no longer watched'
}
has_locked() { [[ $(service_state) == locked ]]; }

start_fragile_service
init_vault --seal card
add_person olga isp
add_payroll

behaviour it_locks_when_no_thread_can_start
kill_watcher_during threadless
recorded lock 'no longer watched'

behaviour it_locks_when_that_cannot_be_recorded
kill_watcher_during full
