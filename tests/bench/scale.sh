#!/usr/bin/env bash
# The library's fetch beside its floors, and what a large vault and a long trail do to it.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh" || exit
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/trail.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

# start_time: the median of five, from the service's start to its first answered fetch, in ms.
start_time() {
    local began
    for _ in 1 2 3 4 5; do
        stop_service
        began=${EPOCHREALTIME/./}
        bursard --state state --socket "$BURSAR_SOCKET" --tcti "$TCTI" --config bursard.conf 2>>service.log &
        service_pid=$!
        until bursar get bench/0 >/dev/null 2>&1; do kill -0 $service_pid && sleep 0.002; done
        echo $(((${EPOCHREALTIME/./} - began) / 1000))
    done >starts
    REPLY=$(sort -n starts | sed -n 3p)
}

disk_bytes() { stop_service && REPLY=$(stat -c %s state/vault.db) && start_service; }

filled_vault 1000
read -r ours floor recording < <(fetch-timer one "$BURSAR_SOCKET" 1000)
row "bursar_get / a round trip and a commit" "$ours" "$floor" us "at most" 1.5
row "    floor: a recording echo server / the same" "$recording" "$floor" us
disk_bytes && before=$REPLY
read -r ours floor recording < <(fetch-timer many "$BURSAR_SOCKET" 1000 128000)
early=$(resident_mib)
row "resident at 1,000 secrets / the bound" "$early" 24 MiB "at most" 1
read -r ours floor recording < <(fetch-timer many "$BURSAR_SOCKET" 1000 1024000)
row "64 clients / a recording echo server" "$ours" "$recording" /s "at least" 0.75
row "    that server / one that records nothing" "$recording" "$floor" /s
row "resident after a million more fetches / before" "$(resident_mib)" "$early" MiB "at most" 1.05
disk_bytes
row "disk for a fetch's record / the bound" $(((REPLY - before) / 1152000)) 200 B "at most" 1

time_large_start() { filled_vault 100000 && start_time; }

start_afresh
baseline 1740 time_large_start && start_before=$REPLY
start_afresh
filled_vault 10000
start_time && smaller=$REPLY

# The vault of ten stays up beside the large one, so that their fetches can take turns.
start_afresh
filled_vault 10
stop_service && stop_tpm && mv state small-state && mv tpm small-tpm && rm -r tokens/*
start_tpm small-tpm
bursard --state small-state --socket "$T/small.sock" --tcti "$TCTI" --config bursard.conf 2>>small.log &
filled_vault 100000
start_time && larger=$REPLY
row "start, 100,000 secrets / the baseline" "$larger" "$start_before" ms "at most" 0.334
row "start, 100,000 secrets / 10,000" "$larger" "$smaller" ms "at most" 12
fetches 1000000 "$MIDNIGHT" 0 bench/0 | write_history
start_time
row "start, a million records / none" "$REPLY" "$larger" ms "at most" 1.2
read -r large small _ < <(fetch-timer one "$BURSAR_SOCKET" 100000 "$T/small.sock" 10)
row "fetch, 100,000 secrets / 10" "$large" "$small" us "at most" 1.2
row "resident at 100,000 secrets / the bound" "$(resident_mib)" 128 MiB "at most" 1
