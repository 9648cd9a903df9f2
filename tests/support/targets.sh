# shellcheck shell=bash
# For the tests of rotation hooks. Source this first, in place of harness.sh: it starts the test
# again in new user, mount, network and process namespaces. There the unpacked servers appear in
# /usr, the ports are the test's own, and every server ends with the test.

if [[ ${BURSAR_TARGET_RIG:-} != "$0" ]]; then
    BURSAR_TARGET_RIG=$0 exec unshare --map-root-user --mount --net --pid --fork --kill-child \
        --mount-proc bash "$0" "$@"
fi
# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

TARGETS=$BURSAR_BUILD/targets
[[ -d $TARGETS ]] || die "$TARGETS is missing: run tests/rig/unpack-servers.sh $BURSAR_BUILD"
mount -t overlay overlay -o "lowerdir=$TARGETS/usr:/usr" /usr
mount -t tmpfs tmpfs /run # which hides the sockets of the machine's own servers
ip link set lo up

# The accounts' first passwords, and one that every kind of quoting must survive.
BLUE='Zk4#qW9v-Xr2m'
GREEN='Yt6#bNv3-kWs7!Je'
# shellcheck disable=SC2034 # the tests use it
AWKWARD="Qx7'\"\\ %é;--🔑w3Z"

# new_certificate NAME ADDRESS: NAME.pem, which is its own issuer, and NAME.key.
new_certificate() {
    quietly openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
        -subj "/CN=$1" -addext "subjectAltName=IP:$2" -keyout "$1.key" -out "$1.pem"
}

# hook "KEY=TEXT..." PASSWORD [NEW]: calls $HOOK as rotate does, to verify or to change. The fields
# are ${fields[@]}, and then those given.
fields=()
hook() {
    local field key variables=() more action=verify
    read -ra more <<<"$1"
    for field in "${fields[@]}" "${more[@]}"; do
        key=${field%%=*}
        variables+=("BURSAR_FIELD_${key^^}=${field#*=}")
    done
    (($# < 3)) || action=change
    env "${variables[@]}" "$HOOK" $action target 3< <(printf %s "$2") 4< <(printf %s "${3:-}")
}

# A job: $LOG_IN is a shell command that logs in as $U with $P.
job() { bursar run --env U=target:username --env P=target -- sh -c "$LOG_IN && echo \"\$U\""; }

keep_logging_in() {
    until [[ -e stop ]]; do
        job >>"logins.$1" 2>>failures || echo "status $?" >>failures
        sleep 0.05
    done
}

last_login_was() { [[ -s failures || $(tail -n 1 "logins.$1") == "$2" ]]; }

# rotates_under_load BLUE-USER GREEN-USER LOG: changes each account once, while three jobs keep
# fetching and logging in. Then none of the four passwords may be in the server's log.
rotates_under_load() {
    local account worker workers=() passwords=("$BLUE" "$GREEN") password
    new_vault
    quietly as ada put target "${fields[@]/#/--field=}" --field "username=$1" <<<"$BLUE"
    quietly as ada put target --standby --field "username=$2" <<<"$GREEN"
    approve_job target
    approve_job target --rotate-with "$HOOK"
    for worker in a b c; do
        keep_logging_in $worker &
        workers+=($!)
    done
    for worker in a b c; do eventually last_login_was $worker "$1"; done
    for account in "$2" "$1"; do
        ok bursar rotate target --hook "$HOOK" --grace 0s
        passwords+=("$(bursar get target)")
        for worker in a b c; do eventually last_login_was $worker "$account"; done
    done
    touch stop
    wait "${workers[@]}"
    same "$(<failures)" ""
    U=$1 P=$BLUE exits 1 sh -c "$LOG_IN || exit 1"
    U=$2 P=$GREEN exits 1 sh -c "$LOG_IN || exit 1"
    for password in "${passwords[@]}"; do lacks "$3" "$password"; done
}
