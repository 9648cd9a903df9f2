# shellcheck shell=bash
# Kills and power cuts at the writes and syncs of a change. Source this after vault.sh. The test
# defines `return_to SNAPSHOT`, which leaves the TPM running and the service stopped.
#
# Each change has do_NAME, and check_NAME ACKNOWLEDGED. Unacknowledged, it is whole or absent.
# CRASH_CASES=all tries every step, a number tries that many of the last, and the default is one,
# or those that `sample_NAME TOTAL` prints.
# shellcheck source=tests/support/mishap.sh
source "$BURSAR_SOURCE/tests/support/mishap.sh"

RANDOM=${CRASH_SEED:-1360}
TRAIL_READER=olga
cases=0

value() { bursar get "$1" 2>/dev/null || echo "refused $?"; }
one_of() { [[ " ${*:2} " == *" $1 "* ]]; }

# A change that is the service's start has begin_NAME KIND STEP, which calls this.
is_a_start() { declare -F "begin_$1" >/dev/null; }
has_started_or_died() { ! kill -0 "$service_pid" || bursar status; }
start_into_mishap() {
    mishap "$1" "$2"
    env "${FRAGILE[@]}" bursard --state "$T/state" --socket "$BURSAR_SOCKET" --tcti "$TCTI" --config /dev/null \
        >>"$T/service.log" 2>&1 &
    service_pid=$!
    eventually has_started_or_died
}

# before_the_start CHANGE: what a test has happen to the machine while it is down.
before_the_start() { :; }

# try CHANGE SNAPSHOT KIND STEP: one case. A step that is never reached ends in a power cut after
# the acknowledgement.
try() {
    local acknowledged=true
    return_to "$2"
    if is_a_start "$1"; then
        "begin_$1" "$3" "$4"
    else
        start_fragile_service
        mishap "$3" "$4"
    fi
    "do_$1" >/dev/null 2>&1 || acknowledged=false
    steps=$(mishap_steps)
    cut_power
    kill_tpm
    echo "$1: $3 at step $4, acknowledged: $acknowledged"
    [[ $4 != 0 ]] || holds $acknowledged
    start_tpm tpm
    before_the_start "$1"
    start_service ""
    "check_$1" $acknowledged
    ok as $TRAIL_READER audit verify
    kill_service
    kill_tpm
    cases=$((cases + 1))
}

# crash CHANGE SNAPSHOT: the last steps are the change's own, and those before are its login's.
crash() {
    local kinds=(kill power tear) total step kind sample last=16
    declare -F "do_$1" >/dev/null || return 0 # CRASH_CHANGES names those of several tests
    try "$1" "$2" power 0
    total=$steps
    holds test "$total" -gt 0
    ! is_a_start "$1" || last=$total
    case ${CRASH_CASES:-} in
    all)
        for ((step = 1; step <= total; step++)); do
            for kind in 0 1 2; do # a long change takes the kinds in turn
                ((total > 64 && kind != step % 3)) || try "$1" "$2" "${kinds[kind]}" $step
            done
        done
        ;;
    '')
        sample=$((total - RANDOM % (total < last ? total : last)))
        ! declare -F "sample_$1" >/dev/null || sample=$("sample_$1" "$total")
        for step in $sample; do try "$1" "$2" "${kinds[RANDOM % 3]}" "$step"; done
        ;;
    *) for ((step = total; step > 0 && step > total - CRASH_CASES; step--)); do
        try "$1" "$2" "${kinds[step % 3]}" $step
    done ;;
    esac
}
