#!/usr/bin/env bash
# fuzz.sh [TARGET] [SECONDS]: runs a built target under libFuzzer, or each in turn for "all".
# What it learns stays in corpus/ of the build folder, and what fails is kept in found/.
set -euo pipefail
: "${BURSAR_BUILD:?use ./run fuzz, or name a libFuzzer build in BURSAR_BUILD}"
here=$(cd "$(dirname "$0")" && pwd)
mapfile -t targets < <(sed -n 's/^TARGET(\(.*\))$/\1/p' "$here"/*/targets.def)

if [[ ${1:-} =~ ^[0-9]+$ ]]; then set -- all "$1"; fi
wanted=${1:-all} seconds=${2:-600}
if [[ ! $seconds =~ ^[1-9][0-9]*$ || " all ${targets[*]} " != *" $wanted "* ]]; then
    printf 'usage: ./run fuzz [TARGET] [SECONDS]\ntargets: all %s\n' "${targets[*]}" >&2
    exit 2
fi
[[ $wanted == all ]] || targets=("$wanted")

# A vault in memory makes its syncs free. A crash cannot remove its own folder, so this script does.
[[ ! -w /dev/shm ]] || export TMPDIR=/dev/shm
TMPDIR=$(mktemp -d)
export TMPDIR UBSAN_OPTIONS=print_stacktrace=1 ASAN_OPTIONS=quarantine_size_mb=32:malloc_context_size=8
trap 'rm -rf "$TMPDIR"' EXIT

# fuzz TARGET: prints one line, and after a failure the end of the log.
# Leaks are looked for at exit: after each input, that would cost more than the input does.
fuzz() {
    local log=$BURSAR_BUILD/$1.log corpus=$BURSAR_BUILD/corpus/$1 result=0 TIMEFORMAT='cpu %U %S'
    local side=commands
    if grep -qx "TARGET($1)" "$here/service/targets.def"; then side=service; fi
    mkdir -p "$corpus" "$BURSAR_BUILD/found"
    { time FUZZ_TARGET=$1 "$BURSAR_BUILD/rig/fuzz-$side" -max_total_time="$seconds" -timeout=30 \
        -max_len=6000 -detect_leaks=0 -dict="$here/words.dict" -print_final_stats=1 -print_funcs=0 \
        -artifact_prefix="$BURSAR_BUILD/found/$1-" "$corpus" "$here/../cases/fuzz/$1"; } \
        >"$log" 2>&1 || result=$?
    awk -v target="$1" '/^stat::number_of_executed_units/ { runs = $2 } /^cpu / { cpu = $2 + $3 }
        END { printf "%-12s %9d executions %6.1f CPU-seconds\n", target, runs, cpu }' "$log"
    ((result == 0)) || grep -av '^#[0-9]*\s*\(NEW\|REDUCE\|pulse\)' "$log" | cut -c1-200 | tail -n 60
    return "$result"
}

failed=0
for target in "${targets[@]}"; do fuzz "$target" || failed=1; done
exit "$failed"
