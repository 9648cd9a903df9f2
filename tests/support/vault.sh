# shellcheck shell=bash
# A private service, a vault in it, and people with cards. Source this after harness.sh.
# shellcheck source=tests/support/softhsm.sh
source "$BURSAR_SOURCE/tests/support/softhsm.sh"
# shellcheck source=tests/support/tpm.sh
source "$BURSAR_SOURCE/tests/support/tpm.sh"
# shellcheck source=tests/support/clock.sh
source "$BURSAR_SOURCE/tests/support/clock.sh"

# Everyone's Unix user, and that of every job.
ME=$(id -un)
# What new_card gives a card, and what enrolment replaces it with.
FACTORY_PIN=123456
FIRST_PIN='Tq7#vLx2-Rk9w'
# A test that changes a PIN says so here: pins[ada]=...
declare -A pins=()

service_pid=
service_options=()
service_environment=()

service_answers() {
    kill -0 "$service_pid" || return 0
    [[ $(bursar status --json) == *state* ]]
}

# service_state: as `status` names it.
service_state() { bursar status --json 2>/dev/null | jq -r .state; }

# status_warns WORDS
status_warns() { [[ $(bursar status 2>&1) == *"$1"* ]]; }

# start_service [OFFSET]: with $TCTI if a TPM was started, and with ${service_options[@]}. An
# offset such as +91d moves its clock.
# shellcheck disable=SC2120 # the arguments are optional
start_service() {
    local clock
    clock_variables "${1:-}"
    [[ -e $T/bursard.conf ]] || (umask 077 && : >"$T/bursard.conf")
    env "${clock[@]}" "${service_environment[@]}" \
        bursard --state "$T/state" --socket "$BURSAR_SOCKET" --tcti "${TCTI:-none}" \
        --config "$T/bursard.conf" "${service_options[@]}" >>"$T/service.log" 2>&1 &
    service_pid=$!
    eventually service_answers
    kill -0 "$service_pid" || die "the service did not start"
}

# stop_service: fails unless it ends cleanly, which under ASan means without a leak.
stop_service() {
    local pid=$service_pid
    [[ -n $pid ]] || return 0
    service_pid=
    kill -TERM "$pid"
    wait "$pid" || { echo "FAILED: the service ended with status $?" && tail -n 40 "$T/service.log" && false; } >&2
}
on_exit stop_service

kill_service() {
    { kill -KILL "$service_pid" && wait "$service_pid"; } 2>/dev/null || true
    service_pid=
}

edit_while_stopped() {
    local status=0
    kill -STOP "$service_pid"
    command sqlite3 "$T/state/vault.db" "$1" 2>/dev/null || status=$?
    kill -CONT "$service_pid"
    return $status
}

# edit_live_store SQL: under a running service, whose own chores would else fail on the lock.
edit_live_store() { eventually edit_while_stopped "$1"; }

# restart_service [OFFSET]
# shellcheck disable=SC2120 # the arguments are optional
restart_service() { stop_service && start_service "$@"; }

# typing NAME LINES COMMAND...: runs a bursar command with NAME's card, and answers its prompts
# with the lines. Leaves stdin alone.
typing() { bursar "${@:3}" --card "pkcs11:token=$1" --yes --pin-fd 9 9<<<"$2"; }

# lines WORD...: for `typing`.
lines() { printf '%s\n' "$@"; }

# as NAME COMMAND...: logged in, for example `as ada put db/payroll <<<value`.
as() { typing "$1" "${pins[$1]:-$FIRST_PIN}" "${@:2}"; }

# quietly COMMAND...: for set-up, which must succeed. Its stderr is shown only if it does not.
quietly() { "$@" 2>"$T/set-up.err" || die "status $? from: $* ($(cat "$T/set-up.err"))"; }

# init_vault [OPTION OF init]...: on a running service, with `ada` as admin, owner and custodian.
# shellcheck disable=SC2120 # the arguments are optional
init_vault() {
    new_card ada
    quietly typing ada "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin ada --allow-pin-fd "$@" >/dev/null
}

# new_vault [OPTION OF init]...: a TPM, the service, `ada`, and the officer `olga`.
# shellcheck disable=SC2120 # the arguments are optional
new_vault() {
    start_tpm tpm
    start_service ""
    init_vault "$@"
    add_person olga isp
}

# add_person NAME ROLES [ec|rsa|blank]: with a card of that name. `olga` signs for a later officer.
add_person() {
    local password request
    new_card "$1" "${3:-ec}"
    password=$(quietly as ada user add "$1" --role "$2" --unix-user "$ME")
    request=$(quietly typing "$1" "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll "$1")
    [[ -z $request ]] || quietly as olga approve "$request" >/dev/null
}

# approve_job SECRET [SECRET | OPTION OF request]...: `ada` asks, by default for this Unix user,
# and `olga` approves. Leaves the id in $APPROVAL.
approve_job() {
    local defaults=()
    [[ " $* " == *" --user"[\ =]* ]] || defaults+=(--user "$ME")
    [[ " $* " == *" --reason"[\ =]* ]] || defaults+=(--reason "the nightly run")
    APPROVAL=$(quietly as ada request "$@" "${defaults[@]}")
    quietly as olga approve "$APPROVAL" >/dev/null
}
