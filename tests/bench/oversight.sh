#!/usr/bin/env bash
# Oversight of a million records: its time, its memory, and what a job notices meanwhile.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/trail.sh"

records=${RECORDS:-1000000}
new_vault
quietly as ada put db/payroll --generate
approve_job db/payroll
quietly bursar audit key >vault.pem

# 10,000 jobs. Half of the records are today's, half their history, and one in 50 is a refusal.
awk -v records="$records" -v midnight="$MIDNIGHT" 'BEGIN {
    half = records / 2
    for (i = 0; i < records; i++) {
        time = midnight + (i < half ? (i / half - 1) * 30 : i / half - 1) * 86400
        printf "%d\tget\t%d\t%d\tdb/service-%d\t1\t/opt/jobs/job-%d\tversion 1\n",
            time, i % 50 == 49, 50000 + i % 100, i % 10000, i % 10000
    }
}' | write_history ""

kib() { # FIELD PID
    local name value _
    while read -r name value _; do [[ $name != "$1:" ]] || { REPLY=$value && return; }; done <"/proc/$2/status"
    false
} 2>/dev/null

# measure TITLE COMMAND...: fetches through the library, one after another, for as long as it runs.
measure() {
    local pid answer began start before client=0 asks replies
    kib VmRSS "$service_pid" && before=$REPLY
    echo 5 >"/proc/$service_pid/clear_refs" 2>/dev/null || true
    coproc fetcher
    asks=${COPROC[1]} replies=${COPROC[0]}
    began=${EPOCHREALTIME/./}
    "${@:2}" >output 2>progress 9<<<"$FIRST_PIN" &
    pid=$!
    while kib VmHWM "$pid"; do
        client=$REPLY
        start=${EPOCHREALTIME/./}
        echo db/payroll >&"$asks" && read -r answer _ <&"$replies"
        echo $((${EPOCHREALTIME/./} - start))
        ((answer == 0)) || die "a fetch was refused"
    done >waits
    holds wait "$pid"
    start=${EPOCHREALTIME/./}
    exec {asks}>&-
    wait "${COPROC_PID:-}" 2>/dev/null || true
    kib VmHWM "$service_pid"
    sort -n waits | awk -v title="$1" -v took=$((start - began)) -v service=$((REPLY - before)) \
        -v client="$client" -v shown="$(grep -c '%$' progress)" '{ wait[NR] = $1 / 1000 } END {
        printf "%-16s %6.1f %9.1f %9.1f %9d %8.2f %8.2f %8.1f\n", title, took / 1e6, service / 1024,
            client / 1024, shown, wait[int((NR + 1) / 2)], wait[int(NR * 0.99) + 1], wait[NR]
    }'
}

olga=(--card pkcs11:token=olga --pin-fd 9)
echo "$records records; load $(cut -d' ' -f1 /proc/loadavg) on $(nproc) cores"
printf '%-16s %6s %9s %9s %9s %8s %8s %8s\n' "" "" service client progress fetch, "" "" \
    "" s "+MiB" MiB lines "p50 ms" "p99 ms" "max ms"
measure "nothing" sleep 3
measure "audit verify" bursar audit verify "${olga[@]}"
measure "report" bursar report --format html "${olga[@]}"
measure "audit list" bursar audit list --secret db/service-7 "${olga[@]}"
measure "audit export" bursar audit export "${olga[@]}"
mv output trail.jsonl
measure "verify the file" bursar audit verify --key vault.pem trail.jsonl
