# shellcheck shell=bash
# What a release left behind, opened by today's build: see docs/internals/releases.md. Source this
# first, in place of harness.sh. It runs the script once for each folder of tests/cases/releases, or
# for the one in $RELEASE. Each run has namespaces of its own, in which the users, the paths and the
# clock are those that the fixture was made with, whoever runs it and when.

# Approvals and connection strings name files in here. The script sees an empty folder of its own.
SITE=/var/opt
declare -A UIDS=([root]=0 [batch]=1001 [leaver]=1002)

run_for_each_release() {
    local folder folders=("$(dirname "${BASH_SOURCE[0]}")"/../cases/releases/*/)
    [[ -z ${RELEASE:-} ]] || folders=("$RELEASE")
    for folder in "${folders[@]}"; do
        folder=$(realpath --canonicalize-existing "$folder")
        echo "release ${folder##*/}"
        RELEASE=$folder RELEASE_STAGE=mounting unshare --map-root-user --mount --net --pid --fork \
            --kill-child --mount-proc bash "$0"
    done
}

become_batch() {
    local user folder
    for folder in "$SITE" /dev/shm /run/nscd /run/pcscd; do
        [[ $folder != /run/* || -d $folder ]] || continue
        mount -t tmpfs -o mode=755 none "$folder"
    done
    for user in "${!UIDS[@]}"; do echo "$user:x:${UIDS[$user]}:${UIDS[$user]}::/:/bin/sh"; done >"$SITE/passwd"
    mount --bind "$SITE/passwd" /etc/passwd
    RELEASE_STAGE=running exec unshare --map-user="${UIDS[batch]}" --map-group="${UIDS[batch]}" bash "$0"
}

set -euo pipefail
case ${RELEASE_STAGE:-} in
'') run_for_each_release; exit ;;
mounting) become_batch ;;
esac

umask 022
CLOCK_SHIFT=0
# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/fleet.sh
source "$BURSAR_SOURCE/tests/support/fleet.sh"

POSTGRES_DIR=$SITE/postgres PGHOST=$SITE/postgres
FIXTURE=$T/fixture JOBS=$SITE/jobs
export WIRE_RIG=$BURSAR_SOURCE/tests/rig/release/wire.py

# restart_service_for USER: the service then takes every caller for that Unix user. A namespace
# that needs no root holds one user, so the service gets another in which that one has USER's uid.
# shellcheck disable=SC2034 # start_service reads it
restart_service_for() {
    local service_environment=(unshare "--map-user=${UIDS[$1]}")
    restart_service
}

# rename_user OLD NEW: in place, since /etc/passwd is a mount of this file.
rename_user() {
    local users
    users=$(sed "s/^$1:/$2:/" "$SITE/passwd")
    echo "$users" >"$SITE/passwd"
}

power_off() {
    stop_courier authority
    stop_service
    [[ -z ${tpm_pids[tpm]:-} ]] || stop_tpm tpm
    unset 'tpm_pids[tpm]'
}

# boot MACHINE: a fresh copy of one of the fixture's machines, and of the cards and the jobs' files.
# The machine "new" has an empty disk and another TPM.
boot() {
    power_off
    rm -rf "$T"/{state,tpm,tokens} "$JOBS"
    cp -a "$FIXTURE/tokens" "$T"
    cp -a "$FIXTURE/jobs" "$JOBS"
    [[ $1 == new ]] || cp -a "$FIXTURE/$1"/{state,tpm} "$T"
    start_tpm tpm
    start_service
    # Until its restore is approved, the vault is not sealed to this machine's TPM.
    [[ $1 != restoring ]] || quietly as admin unlock
}

# boot_host NAME: a fresh copy of one of the fleet's hosts, without its courier.
boot_host() {
    stop_host "$1"
    [[ -z ${tpm_pids[$1-tpm]:-} ]] || kill_tpm "$1-tpm"
    rm -rf "${T:?}/$1" "$T/$1-tpm"
    mkdir "$T/$1"
    cp -a "$FIXTURE/$1/state" "$T/$1"
    cp -a "$FIXTURE/$1/tpm" "$T/$1-tpm"
    start_tpm "$1-tpm"
    on_exit "stop_host $1"
    start_host "$1"
}

start_fleet_database() {
    local role
    start_postgres
    for role in authority member applicant; do
        echo "CREATE ROLE $role LOGIN PASSWORD '$DATABASE_PASSWORD';"
    done | postgres_sql
    postgres_sql -c 'GRANT CREATE ON DATABASE postgres TO authority'
    on_exit 'stop_courier authority'
}

# load_fleet_database: its tables and rows as the release left them.
load_fleet_database() {
    quietly postgres_sql -c 'DROP SCHEMA IF EXISTS bursar CASCADE' --file "$FIXTURE/database.sql" >/dev/null
}

# open_release: unpacks the fixture, reads its facts, and sets the clock to just after it was made.
open_release() {
    mkdir "$FIXTURE"
    tar --extract --xz --no-same-owner --file "$RELEASE/fixture.tar.xz" --directory "$FIXTURE"
    # shellcheck source=tests/cases/releases/1/facts.sh
    source "$RELEASE/facts.sh"
    # shellcheck disable=SC2034 # `as` reads it
    FIRST_PIN=$PIN
    set_clock "$OPENED"
}

# is_served NAME [HOST]: with the value that the release stored.
is_served() { gets_value "$1" on "${2:-authority}" get "$1"; }

# is_withheld NAME [HOST]
is_withheld() { exits 3 on "${2:-authority}" get "$1" && holds test ! -s "$T/out"; }

# set_clock TIME: for every program that starts from now on. It runs on from there.
set_clock() {
    [[ -e $FAKETIME_LIBRARY ]] || die "libfaketime is missing"
    printf -v FAKETIME %+d $(($(date --date "$1" +%s) - EPOCHSECONDS))
    export FAKETIME LD_PRELOAD=$FAKETIME_LIBRARY FAKETIME_DONT_FAKE_MONOTONIC=1 NO_FAKE_STAT=1
}

# gets_value NAME COMMAND...: the command writes that secret's value.
gets_value() { ok "${@:2}" && holds cmp "$T/out" "$FIXTURE/values/$1"; }

# entries FILE: its lines, without comments and blank ones.
entries() { grep -vE '^(#|$)' "$1"; }

# is_within OLD NEW: OLD has lines, and each is in NEW.
is_within() {
    holds test -s "$1"
    sort -u "$1" >"$T/old-lines"
    sort -u "$2" >"$T/new-lines"
    comm -23 "$T/old-lines" "$T/new-lines" >"$T/lost-lines"
    same "$(<"$T/lost-lines")" "" "the release had these, and today's build has not"
}

# What the release's make.sh and the tests both run, to compare the two outputs.

describe_commands() {
    local command
    bursar --help | sed -nE 's/^  ([a-z-]+( [a-z-]+)?)  .*/\1/p' >"$T/commands"
    while read -r command; do
        echo "command $command"
        # shellcheck disable=SC2086 # one word or two
        bursar $command --help | sed -nE "/^Options:/,/^$/{
            s/^  (--[a-z-]+) [^ ].*/flag $command \1 VALUE/p
            s/^  (--[a-z-]+)(  .*)?$/flag $command \1/p
            s/.*\(or set ([A-Z0-9_]+)\).*/variable $command \1/p}"
    done <"$T/commands"
    bursard --help | sed -nE 's/^  (--[a-z-]+) .*/flag bursard \1/p'
}

describe_library() {
    objdump -p "$BURSAR_BUILD/lib/libbursar.so" | awk '$1 == "SONAME" { print "soname", $2 }'
    nm --dynamic --defined-only "$BURSAR_BUILD/lib/libbursar.so" | awk '$2 == "T" { sub("@@", "@"); print "symbol", $3 }'
    nm --defined-only "$BURSAR_BUILD/lib/libbursar.a" | awk '$2 == "T" && $3 ~ /^bursar_/ { print "static-symbol", $3 }'
}

# describe_events NAME...: those that the service has among its strings. A linker may store one
# string as the end of another, so this would not notice the loss of "get". The probes would.
describe_events() {
    local name
    strings --all --bytes=3 "$BURSAR_BUILD/sbin/bursard" >"$T/strings"
    for name; do
        if grep -qE -- "${name//./\\.}\$" "$T/strings"; then echo "event $name"; fi
    done
}

# describe_probes: runs each line of probes.txt on the authority. Gives its exit status, and the
# name and type of each JSON field that it wrote. Then gives the events that all of them recorded.
describe_probes() {
    local probe status
    while read -r -u 8 probe; do
        status=0
        eval "$probe" </dev/null >"$T/probe.out" 2>>"$T/probes.log" || status=$?
        echo "exit $status of: $probe"
        [[ $probe != *--json* && $probe != *"audit export"* ]] || jq -r --arg probe "$probe" 'paths as $path | getpath($path) as $value
            | ($path | map(if type == "number" then "[]" else "." + . end) | add) as $name
            | "field \($name) \($value | type) of: \($probe)"' "$T/probe.out"
    done 8< <(entries "$RELEASE/probes.txt")
    quietly as manager audit list --since "$OPENED" --json | jq -r '"records \(.event) \(.outcome)"'
    bursar status --prometheus | sed -nE 's/^(bursar_[a-z_]+).*/figure \1/p'
}

# describe_contents: runs each line of listings.txt, which has a command and a jq filter.
describe_contents() {
    local title command filter
    while IFS='|' read -r -u 8 title command filter; do
        eval "quietly $command" </dev/null | jq -r --arg title "$title" "$filter"' | $title + tojson'
    done 8< <(entries "$RELEASE/listings.txt")
}
