#!/usr/bin/env bash
# fuzz.sh [TARGET]... [SECONDS]: runs built targets under libFuzzer, in turns and the least fuzzed
# first, until each has had that much CPU time. FUZZ_JOBS says how many run at once.
# In the build folder, turns.log adds up over runs, corpus/ has what was learnt, and found/ has each
# input that failed, and a log for each cause.
set -euo pipefail
: "${BURSAR_BUILD:?use ./run fuzz, or name a libFuzzer build in BURSAR_BUILD}"
here=$(cd "$(dirname "$0")" && pwd)
turns=$BURSAR_BUILD/turns.log found=$BURSAR_BUILD/found
# Each turn first replays the corpus, so turns grow with it.
SHORTEST_TURN=20 LONGEST_TURN=120 MOST_FAILURES=5

mapfile -t known < <(sed -n 's/^TARGET(\(.*\))$/\1/p' "$here"/*/targets.def)
targets=() budget=600
for word; do
    if [[ $word =~ ^(0|[1-9][0-9]{0,8})$ ]]; then
        budget=$word
    elif [[ $word =~ ^[a-z_]+$ && " ${known[*]} " == *" $word "* ]]; then
        targets+=("$word")
    elif [[ $word != all ]]; then
        printf 'usage: ./run fuzz [TARGET]... [SECONDS]\ntargets: %s\n' "${known[*]}" >&2
        exit 2
    fi
done
((${#targets[@]} > 0)) || targets=("${known[@]}")

# A vault in memory makes its syncs free. A crash cannot remove its own folder, so this script does.
[[ ! -w /dev/shm ]] || export TMPDIR=/dev/shm
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export UBSAN_OPTIONS=print_stacktrace=1:symbolize=1
export ASAN_OPTIONS=quarantine_size_mb=16:malloc_context_size=6:symbolize=1
mkdir -p "$found" "$BURSAR_BUILD/logs"
touch "$turns" "$scratch/failures"

# Prints "SECONDS TARGET" for each that is short of its budget, the least fuzzed first.
owed() {
    awk -v names="${targets[*]}" -v budget="$budget" -v most="$MOST_FAILURES" '
        FILENAME == ARGV[1] { cpu[$1] += $2; next }
        { failures[$1]++ }
        END { for (i = split(names, name); i > 0; i--)
                  if (cpu[name[i]] < budget && failures[name[i]] < most) print int(cpu[name[i]]), name[i] }
    ' "$turns" "$scratch/failures" | sort -n
}

# run TARGET SECONDS. The target keeps its own time: libFuzzer's limits go by the wall clock.
# Leaks are looked for at the end: after each input, that would cost more than the input does.
run() (
    side=commands corpus=$BURSAR_BUILD/corpus/$1
    if grep -qx "TARGET($1)" "$here/service/targets.def"; then side=service; fi
    mkdir -p "$corpus" "$scratch/$1"
    echo "$BASHPID" >"$scratch/$1/pid"
    TMPDIR=$scratch/$1 FUZZ_TARGET=$1 FUZZ_SECONDS=$2 exec "$BURSAR_BUILD/rig/fuzz-$side" \
        -timeout=3600 -report_slow_units=3600 -reload=0 -max_len=6000 -detect_leaks=0 \
        -dict="$here/words.dict" -print_final_stats=1 -print_funcs=0 \
        -artifact_prefix="$found/$1-" "$corpus" "$here/../cases/fuzz/$1"
)

# keep_finding TARGET LOG
keep_finding() {
    local cause kept
    cause=$(grep -a -m1 -E 'does not hold|^SUMMARY' "$2" || echo "it ended without a report")
    kept=$found/$1-$(cksum <<<"$cause" | cut -d' ' -f1).log
    grep -av '^#[0-9]*\s*\(NEW\|REDUCE\|pulse\)' "$2" >"$kept"
    echo "$1" >>"$scratch/failures"
    printf '%s: %s\n    see %s\n' "$1" "$cause" "$kept" >&2
}

# take_turn TARGET HAD: adds "TARGET CPU-SECONDS EXECUTIONS EDGES" to the log of turns.
take_turn() {
    local log=$BURSAR_BUILD/logs/$1.log seconds=$2 result=0 TIMEFORMAT='cpu %U %S' LC_ALL=C
    ((seconds >= SHORTEST_TURN)) || seconds=$SHORTEST_TURN
    ((seconds <= LONGEST_TURN)) || seconds=$LONGEST_TURN
    ((seconds <= budget - $2)) || seconds=$((budget - $2))
    { time run "$1" "$seconds"; } >"$log" 2>&1 || result=$?
    rm -rf "${scratch:?}/$1"
    awk -v target="$1" '/^stat::number_of_executed_units/ { runs = $2 } /^cpu / { cpu = $2 + $3 }
        $3 == "cov:" { edges = $4 } END { printf "%s %.1f %d %d\n", target, cpu, runs, edges }' "$log" >>"$turns"
    ((result == 0)) || grep -aq 'libFuzzer: run interrupted' "$log" || keep_finding "$1" "$log"
}

work() {
    local had target
    trap 'touch "$scratch/stop"' INT TERM
    while [[ ! -e $scratch/stop ]]; do
        while read -r had target; do
            if mkdir "$scratch/$target.taken" 2>/dev/null; then break; fi
        done < <(owed)
        [[ -n $target ]] || return 0
        take_turn "$target" "$had"
        rmdir "$scratch/$target.taken"
    done
}

stop() {
    touch "$scratch/stop"
    cat "$scratch"/*/pid 2>/dev/null | xargs -r kill 2>/dev/null || true
}

# Fails if there are findings.
print_table() {
    find "$found" -name '*.log' -printf '%f\n' | awk -v names="${targets[*]}" '
        FILENAME == ARGV[1] { cpu[$1] += $2; runs[$1] += $3; if ($4) edges[$1] = $4; next }
        { sub(/-.*/, ""); findings[$0]++ }
        END {
            printf "%-14s %11s %12s %7s %8s\n", "TARGET", "CPU-MINUTES", "EXECUTIONS", "EDGES", "FINDINGS"
            count = split(names, name)
            for (i = 1; i <= count; i++) {
                t = name[i]
                printf "%-14s %11.1f %12.0f %7d %8d\n", t, cpu[t] / 60, runs[t], edges[t], findings[t]
                all += findings[t]
            }
            exit all > 0
        }' "$turns" -
}

trap stop INT TERM
for ((job = 0; job < ${FUZZ_JOBS:-$(nproc)}; job++)); do work & done
until wait; do :; done
print_table
