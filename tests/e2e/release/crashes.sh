#!/usr/bin/env bash
# Kills and power cuts while today's build takes over a released vault: at its first start, and in
# the steps that `doctor` then asks for.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
# shellcheck source=tests/support/crashing.sh
source "$BURSAR_SOURCE/tests/support/crashing.sh"
open_release
# shellcheck disable=SC2034 # `try` reads it
TRAIL_READER=manager
FRAGILE[0]+=:$FAKETIME_LIBRARY

return_to() {
    rm -rf state tpm tokens "$JOBS"
    cp -a "$FIXTURE/tokens" "$FIXTURE/$1"/{state,tpm} .
    cp -a "$FIXTURE/jobs" "$JOBS"
    start_tpm tpm
}

# What the release approved is served, and what it refused is not.
serves_as_before() {
    is_served job/user
    gets_value job/script "$JOBS/nightly.sh" job/script
    for name in job/revoked exposed/compromised; do is_withheld $name; done
}

# The first start gives grants and suspensions their users' names, and makes the missed reports.
begin_start() { start_into_mishap "$@"; }
do_start() { bursar get job/user; }
check_start() {
    serves_as_before
    restart_service_for leaver
    is_withheld job/leaver
    said suspended
    restart_service
}

asks_for() { [[ $(bursar doctor --json 2>/dev/null) == *"$1"* ]] && echo yes || echo no; }

# An interrupted move leaves the vault on one counter or the other, and that refuses older copies.
do_counter() { bursar keyslot counter; }
check_counter() {
    serves_as_before
    $1 || [[ $(asks_for 'keyslot counter') == no ]] || quietly do_counter
    same "$(asks_for 'keyslot counter')" no
    stop_service && mv state newer && cp -a "$FIXTURE/authority/state" . && start_service
    exits 4 bursar get job/user
    stop_service && rm -r state && mv newer state && start_service
}

# A stricter seal comes with a new root key, or not at all.
do_reseal() { as admin keyslot reseal --pcrs 0,4,7; }
check_reseal() {
    local pcrs
    serves_as_before
    pcrs=$(quietly as admin keyslot list --json | jq -r '.pcrs // empty')
    if $1 || [[ $pcrs == *4* ]]; then
        same "$pcrs $(asks_for 'bursar rekey')" '0,4,7 no'
    else
        same "$(asks_for 'bursar rekey')" yes
    fi
}

for change in ${CRASH_CHANGES:-start counter reseal}; do crash "$change" authority; done
echo "$cases cases"
