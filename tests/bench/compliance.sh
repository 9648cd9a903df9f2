#!/usr/bin/env bash
# How long `compliance` takes over 100,000 overdue passwords, and what a fetch meanwhile costs.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

secrets=100000
now() { echo "${EPOCHREALTIME/./}"; }
service_ms() { awk -v hz="$(getconf CLK_TCK)" '{ print int(($14 + $15) * 1000 / hz) }' "/proc/$service_pid/stat"; }
# fetch_until FILE: the time of each whole `bursar get`, in microseconds.
fetch_until() {
    until [[ -e $1 ]]; do
        start=${EPOCHREALTIME/./}
        bursar get token >/dev/null
        echo $((${EPOCHREALTIME/./} - start))
    done
}
sum_up() {
    sort -n "$1" | awk -v name="$1" '{ time[NR] = $1 / 1000 } END {
        printf "fetch %-10s median %5.1f ms, longest %6.1f ms, of %d\n",
            name, time[int((NR + 1) / 2)], time[NR], NR }'
}

new_vault
quietly as ada put token --kind key <<<"a value"
approve_job token
{ echo name,password && head -c $((secrets * 12)) /dev/urandom | base64 -w 16 |
    awk '{ print "many/" NR ",q7#Z" $0 }'; } >many.csv
quietly as ada import --from csv many.csv >/dev/null
restart_service +91d
eventually bursar get token
pins[olga]='Hw4%nPz8-Gc3y'
quietly typing olga "$(lines "$FIRST_PIN" "${pins[olga]}")" waiver list >/dev/null

fetch_until rested >alone &
sleep 2
touch rested
wait $!
fetch_until surveyed >meanwhile &
start=$(now) work=$(service_ms)
ok as olga compliance --json
echo "compliance       $((($(now) - start) / 1000)) ms, with $(($(service_ms) - work)) ms of the service's CPU"
touch surveyed
wait $!
same "$(jq 'select(.clause == "6.a(7)").findings | map(select(.state == "violated")) | length' out)" "$secrets"
sum_up alone
sum_up meanwhile
