# shellcheck shell=bash
# A service whose disk and allocator fail to order: see tests/rig/mishap/mishap.c. Source this after
# vault.sh.

mishaps_ordered=0
# shellcheck disable=SC2034 # libfaketime cannot run beside an allocator that fails
CLOCK_SHIFT=0

FRAGILE=("LD_PRELOAD=$BURSAR_BUILD/rig/libmishap.so" "MISHAP_CONTROL=$T/mishap" "MISHAP_FOLDER=$T/state")

# mishap KIND [N]
mishap() {
    mishaps_ordered=$((mishaps_ordered + 1))
    printf '%-63s\n%-63s\n' "$1 ${2:-0} $mishaps_ordered" 0 1<>"$T/mishap"
}

# mishap_steps: how many steps have been counted since.
mishap_steps() { tail -c 64 "$T/mishap" | tr -cd 0-9; }

# start_fragile_service [KIND]
# shellcheck disable=SC2034,SC2120 # start_service reads it, and the argument is optional
start_fragile_service() {
    mishap "${1:-none}"
    service_environment=("${FRAGILE[@]}")
    start_service ""
    service_environment=()
}

# cut_power: unless it is dead already. Shared memory does not outlast that either.
cut_power() {
    { kill -USR2 "$service_pid" || true; wait "$service_pid"; } 2>/dev/null || true
    service_pid=
    rm -f "$T/state/vault.db-shm"
}
