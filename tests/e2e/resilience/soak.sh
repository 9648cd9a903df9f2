#!/usr/bin/env bash
# A site's year in twelve periods: daily jobs and timers, deployments, reboots and firmware updates,
# and staff who do only what Bursar tells them to. No fetch may fail. A period is one day here, and
# a month under `./run soak`, which also judges the service's memory.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/forecast.sh"

DAYS=${SOAK_DAYS:-12}
PERIOD=$((DAYS / 12))
STAFF_EVERY=$((PERIOD < 7 ? 2 : 7))
FETCHES_A_DAY=$((PERIOD * 10))
# The last start is in period 6, and SQLite's cache is full by period 9. In KiB from then on:
MOST_GROWTH=512
FIRST_MIDNIGHT=$((EPOCHSECONDS / 86400 * 86400 + 86400))
declare -A counts=()
count() { counts[$1]=$((${counts[$1]:-0} + ${2:-1})); }

# at DAY HOUR: moves the clock under the running service, which believes a step of less than a day.
at() {
    printf '%+d\n' $((FIRST_MIDNIGHT + $1 * 86400 + $2 * 3600 - EPOCHSECONDS)) >clock.new
    mv clock.new clock
}

# shellcheck disable=SC2034 # start_service reads them
CLOCK_SHIFT=0 service_environment=("LD_PRELOAD=$FAKETIME_LIBRARY" "FAKETIME_TIMESTAMP_FILE=$T/clock"
    FAKETIME_NO_CACHE=1 NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1)

# Each version of the firmware leaves another value in PCR 7.
firmware=1
power_on() {
    start_tpm
    tpm pcrextend "7:sha256=$(printf '%064d' $firmware)"
    start_service ""
}
reboot() { stop_service && stop_tpm && power_on && count reboots; }
power_cut() { kill_service && kill_tpm && power_on && count 'power cuts'; }

announced_update() {
    quietly as olga approve "$(quietly as ada keyslot suspend)" >/dev/null
    firmware=$((firmware + 1))
    reboot
    count 'announced updates'
}

# The night's job waits for the custodian, as one with --wait does.
unannounced_update() {
    firmware=$((firmware + 1))
    reboot
    same "$(service_state)" locked
    bursar get api/token --wait 10m >waited 2>waiting.log &
    quietly as ada unlock
    holds wait $!
    same "$(<waited)" token
    quietly as ada keyslot reseal >/dev/null
    count 'unannounced updates'
}

# write_script FILE VERSION
write_script() { printf '#!/bin/bash\n# version %s\nbursar get db/payroll\nexit\n' "$2" | install /dev/stdin "$1"; }

# The new version is approved first, and goes out a night later.
stage_deployment() {
    write_script staged.sh "$1"
    script_approval=$(quietly as ada request --renew "$script_approval" --from staged.sh --expires $((4 * PERIOD + 2))d)
    quietly as olga approve "$script_approval" >/dev/null
    count deployments
}

# Each checks what it got as its target would.
run_jobs() {
    ok ./nightly.sh
    holds cmp out accounts/payroll
    # shellcheck disable=SC2016 # for the job's shell
    ok bursar run --env NAME=db/pair:username --env WORD=db/pair -- sh -c 'test "$WORD" = "$(cat "accounts/$NAME")"'
    ok bursar get db/manual
    ok fetcher < <(yes api/token | head -n $FETCHES_A_DAY)
    same "$(uniq -c out | xargs)" "$FETCHES_A_DAY 0 token"
    count fetches $((3 + FETCHES_A_DAY))
    exits 3 bursar get db/unapproved
    [[ ! -e staged.sh ]] || mv staged.sh nightly.sh
}

run_timers() {
    local name
    for name in db/payroll db/pair; do ok bursar rotate $name --hook ./hook --if-older $((PERIOD + 1))d --grace 0s; done
    ok bursar status --prometheus
    printed 'bursar_state{state="unlocked"} 1'
}

# log_in PERSON COMMAND...: and changes the PIN when told to.
log_in() {
    ok as "$@"
    grep -qF 'your PIN expires' err || return 0
    count 'PIN changes'
    quietly change_pin "$1" "$(pin_number "${counts[PIN changes]}")"
}

follow_the_forecast() {
    local status=0 id
    bursar forecast --json --until $((STAFF_EVERY + 1))d >rows 2>err || status=$?
    holds test $status = 0 -o $status = 3
    for id in $(jq -r .request rows); do
        case $(row "$id" kind) in
        ends)
            mend "$id" ada --expires $((3 * PERIOD + 2))d
            [[ $id != "$script_approval" ]] || script_approval=$APPROVAL
            count renewals
            ;;
        overdue) mend "$id" ada --generate && count 'changes by hand' ;;
        *) die "the forecast has a row that nothing explains: $(<rows)" ;;
        esac
    done
}

office_hours() {
    log_in ada list
    log_in olga requests
    log_in ivy report --date "$(command date -d "@$((FIRST_MIDNIGHT + (day - 1) * 86400))" +%F)" --sign-off
    follow_the_forecast
    ok bursar backup weekly.backup
}

reports() { sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'report.prepare'"; }
has_reported() { (($(reports) >= day)); }

memory() { awk '/^(RssAnon|VmSwap):/ { sum += $2 } END { print sum }' "/proc/$service_pid/status"; }
threads() { awk '/^Threads:/ { print $2 }' "/proc/$service_pid/status"; }
descriptor_table() { awk '/^FDSize:/ { print $2 }' "/proc/$service_pid/status"; }

at 0 9
power_on
init_vault
add_person olga isp
add_person ivy ism
mkdir accounts
for account in payroll blue green; do printf %s "Zq4!$(sha256sum <<<$account | cut -c-12)#Rv" >accounts/$account; done
# shellcheck disable=SC2016 # for the hook
lines '#!/bin/sh' 'file=accounts/$BURSAR_FIELD_USERNAME' 'cmp -s /dev/fd/3 "$file" || exit' \
    '[ "$1" = verify ] || cat <&4 >"$file"' | install /dev/stdin hook
write_script nightly.sh 0
quietly as ada put db/payroll --field username=payroll <accounts/payroll
quietly as ada put db/pair --field username=blue <accounts/blue
quietly as ada put db/pair --standby --field username=green <accounts/green
quietly as ada put db/manual --generate
quietly as ada put api/token --kind key <<<token
quietly as ada settings set refuse_overdue yes
quietly as ada settings set approval_idle_days 45
approve_job db/payroll --script nightly.sh --expires $((4 * PERIOD + 2))d && script_approval=$APPROVAL
approve_job db/pair api/token --expires $((2 * PERIOD + 2))d
approve_job db/manual --expires $((5 * PERIOD))d
approve_job db/payroll db/pair --rotate-with hook --expires $((6 * PERIOD))d

behaviour "for $DAYS days no approved fetch fails"
for ((day = 1; day <= DAYS; day++)); do
    at $day 2
    run_jobs
    run_timers
    eventually has_reported
    at $day 14
    ok bursar check api/token
    ((day % STAFF_EVERY)) || office_hours
    ((day % PERIOD == 0)) || continue
    used[day / PERIOD]=$(memory)
    echo "day $day: ${used[day / PERIOD]} KiB, $(threads) threads, room for $(descriptor_table) descriptors"
    case $((day / PERIOD)) in
    1) announced_update ;;
    2) reboot && stage_deployment $day ;;
    3) unannounced_update ;;
    4) power_cut ;;
    5) announced_update && stage_deployment $day ;;
    6) reboot ;;
    7) descriptors=$(descriptor_table) ;;
    8) quietly as ada rekey ;;
    9 | 11) stage_deployment $day ;;
    esac
done

behaviour "the year had all that it should, and its trail is whole"
counts[rotations]=$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'rotation.commit'")
for what in "${!counts[@]}"; do echo "  ${counts[$what]} $what"; done | sort -k 2
holds test "${counts[rotations]}" -ge 8 -a "${counts[renewals]}" -ge 4
ok as olga audit verify
same "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'get' AND outcome = 0")" \
    $((counts[fetches] + 1))

if ((PERIOD >= 30)) && ! is_sanitized; then
    behaviour "memory stays flat"
    holds test "${counts[PIN changes]}" -ge 9 -a "${counts[changes by hand]}" -ge 3
    holds test $((used[12] - used[9])) -le $MOST_GROWTH
    same "$(descriptor_table)" "$descriptors"
fi

behaviour "and the next start needs nobody"
reboot
run_jobs
