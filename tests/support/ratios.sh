# shellcheck shell=bash
# For benchmarks: vaults of a size, and rows of a table. Source this after vault.sh.

# filled_vault COUNT: a running vault with that many approved secrets: see vault_filler.c.
filled_vault() {
    new_vault
    stop_service
    quietly vault-filler "$T/state" "$TCTI" "$1"
    start_service
}

start_afresh() {
    [[ -e $T/state ]] || return 0
    stop_service && stop_tpm && rm -rf "$T"/{state,tpm} "$T"/tokens/*
}

# baseline FIGURE COMMAND: runs the command, which leaves a figure in $REPLY, with the programs of
# the build folder in $BENCH_BASELINE. Without one, FIGURE stands in: what a build before the tuning took on
# the machine of docs/internals/performance.md.
baseline() {
    REPLY=$1
    [[ -n ${BENCH_BASELINE:-} ]] || { echo "the baseline of $1 is a recorded one; set BENCH_BASELINE to measure it" && return; }
    local PATH=$BENCH_BASELINE/bin:$BENCH_BASELINE/sbin:$BENCH_BASELINE/rig:$PATH
    "$2"
}

# row TITLE MEASURED BASELINE UNIT [at most|at least TARGET]
row() {
    holds test "${2%.*}" -ge 0
    awk -v title="$1" -v ours="$2" -v base="$3" -v unit="$4" -v bound="${5:-}" -v target="${6:-}" 'BEGIN {
        ratio = ours / base
        met = bound == "at most" ? ratio <= target : ratio >= target
        printf "%-46s %8s / %7s %-4s %6.2f x  %s\n", title, ours, base, unit, ratio,
            bound ? bound " " target (met ? "" : ": MISSED") : ""
    }'
}

# shellcheck disable=SC2154 # vault.sh sets it
resident_mib() { awk '/VmRSS/ { printf "%.1f", $2 / 1024 }' "/proc/$service_pid/status"; }
