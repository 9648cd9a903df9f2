# shellcheck shell=bash
# Every end-to-end test sources this. It gives a private folder ($T, the working directory), the
# built programs on PATH, checks, and cleanup of all that the test started.
set -euo pipefail

: "${BURSAR_BUILD:?run tests through CTest, or name the build folder in BURSAR_BUILD}"
BURSAR_SOURCE=${BURSAR_SOURCE:-$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)}
T=$(mktemp -d /tmp/bursar-test.XXXXXX)
cd "$T"
export PATH=$BURSAR_BUILD/bin:$BURSAR_BUILD/sbin:$BURSAR_BUILD/rig:$PATH:/usr/sbin:/sbin
export LC_ALL=C.UTF-8 TZ=UTC
# Nothing may fall back on the machine's own service or cards.
export BURSAR_SOCKET=$T/bursar.sock BURSAR_PKCS11_MODULE=$T/no-module.so
unset BURSAR_CARD BURSAR_VIA
# Looking up names for the leaks that leaks.supp excuses would take longer than the commands do.
export ASAN_OPTIONS=verify_asan_link_order=0:exitcode=99:symbolize=0:${ASAN_OPTIONS:-}
export UBSAN_OPTIONS=print_stacktrace=1:exitcode=99
export LSAN_OPTIONS=suppressions=$BURSAR_SOURCE/tests/support/leaks.supp:print_suppressions=0

cleanups=()
checks_made=0
# A failure in $(...), <(...) or a pipeline ends only that subshell, so it is also noted here.
FAILURES=$T/unseen-failures
failure_is_expected=false

# on_exit COMMAND: runs when the test ends, latest first.
on_exit() { cleanups=("$1" "${cleanups[@]}"); }

finish() {
    local result=$? step job
    trap - EXIT
    set +e
    if ((result != 0 && result != 77)); then tail -n 20 "$T"/*.log >&2 2>/dev/null; fi
    for step in "${cleanups[@]}"; do eval "$step" || result=1; done
    for job in $(jobs -p); do kill -KILL "$job" 2>/dev/null; done
    wait 2>/dev/null
    if ((result == 0)) && [[ -s $FAILURES ]]; then cat "$FAILURES" >&2; result=1; fi
    cd / && rm -rf "$T"
    if ((result == 0 && checks_made == 0)); then echo "FAILED: the test checked nothing" && exit 1; fi
    exit "$result"
}
trap finish EXIT
trap 'exit 1' INT TERM

# behaviour NAME: names the checks that follow.
behaviour() { echo "- $1"; }

note_failure() { $failure_is_expected || echo "FAILED: $*" >>"$FAILURES"; }

die() {
    local depth=0
    note_failure "$@"
    echo "FAILED: $*" >&2
    while caller $depth >&2; do depth=$((depth + 1)); done
    exit 1
}

# watched ANSWERS TOOL ARGUMENT...: a status that is not among the answers fails the test, wherever
# the tool ran. 141 only says that its reader had seen enough.
watched() {
    local status=0
    command "${@:2}" || status=$?
    [[ " $1 141 " == *" $status "* ]] || note_failure "status $status from: ${*:2}"
    return $status
}
grep() { watched '0 1' grep "$@"; }
pgrep() { watched '0 1' pgrep "$@"; }
jq() { watched '0 1' jq "$@"; }
# The service may be in the middle of a commit.
sqlite3() { watched 0 sqlite3 -cmd '.timeout 10000' "$@"; }

is_sanitized() { grep -qa libasan "$BURSAR_BUILD/sbin/bursard"; }
needs_root() { ((EUID == 0)) || { echo "SKIPPED: needs root $1" && exit 77; }; }

# exits STATUS COMMAND...: keeps its stdout in $T/out and its stderr in $T/err.
exits() {
    local wanted=$1 got=0 was_expected=$failure_is_expected
    shift
    ((wanted == 0)) || failure_is_expected=true
    "$@" >"$T/out" 2>"$T/err" || got=$?
    failure_is_expected=$was_expected
    cat "$T/err" >>"$T/all-errors"
    same "$got" "$wanted" "exit status of: $* ($(head -c 2000 "$T/err"))"
}
ok() { exits 0 "$@"; }

holds() { checks_made=$((checks_made + 1)) && { "$@" || die "does not hold: $*"; }; }
same() { checks_made=$((checks_made + 1)) && { [[ $1 == "$2" ]] || die "got '$1', not '$2': ${3:-}"; }; }

# has FILE TEXT, and lacks FILE-OR-FOLDER TEXT. An empty text is what a failed $(...) leaves.
has() { holds test -n "$2" && { grep -qaF -- "$2" "$1" || die "'$2' is not in $1: $(head -c 2000 "$1")"; }; }
lacks() {
    local status=0
    holds test -n "$2"
    grep -rqaF -- "$2" "$1" || status=$?
    same $status 1 "'$2' is in $1, or that could not be read"
}
printed() { has "$T/out" "$1"; }
said() { has "$T/err" "$1"; }

# is_silent COMMAND...: it succeeds, and writes nothing to stdout.
is_silent() {
    local output
    output=$("$@") || die "status $? from: $*"
    same "$output" "" "output of: $*"
}

# Between two tries of `eventually`, in hundredths of a second.
LONGEST_PAUSE=2

# eventually COMMAND...: waits up to a minute for it to succeed.
eventually() {
    local deadline=$((SECONDS + 60)) pause=2
    until failure_is_expected=true "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || die "gave up waiting for: $*"
        sleep "${pause}e-2"
        ((pause >= LONGEST_PAUSE)) || pause=$((pause * 2))
    done
}
