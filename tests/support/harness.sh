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
unset BURSAR_CARD
# Looking up names for the leaks that leaks.supp excuses would take longer than the commands do.
export ASAN_OPTIONS=verify_asan_link_order=0:exitcode=99:symbolize=0:${ASAN_OPTIONS:-}
export UBSAN_OPTIONS=print_stacktrace=1:exitcode=99
export LSAN_OPTIONS=suppressions=$BURSAR_SOURCE/tests/support/leaks.supp:print_suppressions=0

cleanups=()
checks_made=0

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
    cd / && rm -rf "$T"
    if ((result == 0 && checks_made == 0)); then echo "FAILED: the test checked nothing" && exit 1; fi
    exit "$result"
}
trap finish EXIT
trap 'exit 1' INT TERM

# behaviour NAME: names the checks that follow.
behaviour() { echo "- $1"; }

die() {
    local depth=0
    echo "FAILED: $*" >&2
    while caller $depth >&2; do depth=$((depth + 1)); done
    exit 1
}

# The service may be in the middle of a commit.
sqlite3() { command sqlite3 -cmd '.timeout 10000' "$@"; }

is_sanitized() { grep -qa libasan "$BURSAR_BUILD/sbin/bursard"; }
needs_root() { ((EUID == 0)) || { echo "SKIPPED: needs root $1" && exit 77; }; }

# exits STATUS COMMAND...: keeps its stdout in $T/out and its stderr in $T/err.
exits() {
    local wanted=$1 got=0
    shift
    "$@" >"$T/out" 2>"$T/err" || got=$?
    cat "$T/err" >>"$T/all-errors"
    same "$got" "$wanted" "exit status of: $* ($(head -c 2000 "$T/err"))"
}
ok() { exits 0 "$@"; }

holds() { checks_made=$((checks_made + 1)) && { "$@" || die "does not hold: $*"; }; }
same() { checks_made=$((checks_made + 1)) && { [[ $1 == "$2" ]] || die "got '$1', not '$2': ${3:-}"; }; }
has() { checks_made=$((checks_made + 1)) && { grep -qaF -- "$2" "$1" || die "'$2' is not in $1: $(head -c 2000 "$1")"; }; }
lacks() { holds test -e "$1" && { ! grep -rqaF -D skip -- "$2" "$1" || die "'$2' is in $1"; }; }
printed() { has "$T/out" "$1"; }
said() { has "$T/err" "$1"; }

# eventually COMMAND...: waits up to a minute for it to succeed.
eventually() {
    local deadline=$((SECONDS + 60))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || die "gave up waiting for: $*"
        sleep 0.02
    done
}
