#!/usr/bin/env bash
# A fleet on one machine: how fast a revocation spreads, what a fetch on a member costs, what a sync
# costs in a small and in a large vault, and what one host costs the authority and the database.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

mapfile -t hosts < <(seq -f 'host%02g' 50)
now() { echo "${EPOCHREALTIME/./}"; }
median() { sort -n | awk '{ all[NR] = $1 } END { print all[int(NR / 2) + 1] }'; }
# cpu PID...: microseconds so far, of their main threads.
cpu() { for pid; do cat "/proc/$pid/schedstat"; done | awk '{ sum += $1 } END { printf "%d\n", sum / 1000 }'; }
authority_cpu() { cpu "$service_pid" "${courier_pids[authority]}"; }
all_confirmed() { authority_lacks "fleet WHERE key LIKE 'due %'"; }
store_size() { authority_sql "SELECT sum(length(key) + length(body)) FROM fleet"; }

fetch_against_a_single_host() {
    local round host start password
    start_host single
    new_card sam && new_card otto
    (
        BURSAR_SOCKET=$T/single/bursar.sock
        quietly typing sam "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin sam --allow-pin-fd
        password=$(quietly as sam user add otto --role isp --unix-user "$ME")
        quietly typing otto "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll otto
        quietly as sam put db/payroll --kind key <<<value
        quietly as otto approve "$(quietly as sam request db/payroll --user "$ME" --reason run)"
    ) >/dev/null
    approve_job db/payroll --host host01
    eventually gets host01 db/payroll value
    for ((round = 0; round < 2001; round++)); do
        for host in single host01; do
            start=${EPOCHREALTIME/./}
            bursar get db/payroll --socket "$T/$host/bursar.sock" >/dev/null
            echo $((${EPOCHREALTIME/./} - start)) >>"times-$host"
        done
    done
    awk -v single="$(median <times-single)" -v member="$(median <times-host01)" 'BEGIN {
        printf "a fetch: %d us on a single host, %d us on a member, %.2f x\n", single, member, member / single }'
    quietly as olga revoke "$APPROVAL" --reason measured >/dev/null
    stop_host single
}

# sync_of_one_change SECRETS: the envelope, and the member's CPU time for it.
sync_of_one_change() {
    local round before pid=${host_pids[host01]} query="SELECT length(body) FROM bursar.envelopes WHERE host = 'host01'"
    settled host01
    : >costs
    for round in 1 2 3 4 5; do
        before=$(cpu "$pid" "$service_pid")
        quietly as ada put db/synced <<<"value $1 $round"
        settled host01
        echo $(($(cpu "$pid" "$service_pid") - before)) >>costs
    done
    stop_courier host01
    before=$(db "$query")
    quietly as ada put db/synced <<<"value $1"
    while [[ $(db "$query") == "$before" ]]; do sleep 0.1; done
    echo "a new value, among $1 secrets on the host: an envelope of $(db "$query") bytes," \
        "$(median <costs) us of CPU in both services, the owner's login included"
    start_courier host01
}

sync_in_a_small_and_a_large_vault() {
    local part names=0
    quietly as ada put db/synced --kind key <<<value
    approve_job db/synced --host host01
    sync_of_one_change 1
    for part in 1 2 3 4 5; do
        for _ in {1..1000}; do echo "K${part}_$((++names))=Zq7#$SRANDOM-vLx$SRANDOM"; done >many.env
        quietly as ada import --from env many.env --prefix "many$part" >/dev/null
        mapfile -t listed < <(quietly as ada list "many$part/" --json | jq -r .name)
        same "${#listed[@]}" 1000
        approve_job "${listed[@]}" --host host01
    done
    sync_of_one_change 5001
}

# From the start of the command, login included, until the last host refuses a job.
revocation() {
    local start host
    for _ in 1 2 3 4 5; do
        approve_job db/payroll --group all
        settled "${hosts[@]}"
        holds gets "${hosts[-1]}" db/payroll value
        start=$(now)
        quietly as olga revoke "$APPROVAL" --reason measured >/dev/null
        for host in "${hosts[@]}"; do
            while on "$host" check db/payroll >/dev/null 2>&1; do sleep 0.01; done
        done
        echo $((($(now) - start) / 1000)) >>spreads
    done
    echo "a revocation reaches ${#hosts[@]} hosts in $(median <spreads) ms; the slowest of 5 took $(sort -n spreads | tail -n 1) ms"
}

cost_of_a_host() {
    local before host pid
    settled "${hosts[@]}"
    before=$(authority_cpu)
    for host in "${hosts[@]}"; do on "$host" get db/none >/dev/null 2>&1 || true; done
    settled "${hosts[@]}"
    echo "a receipt and an envelope cost the authority and its courier $((($(authority_cpu) - before) / ${#hosts[@]})) us of CPU"

    stop_courier host01
    fetch_often host01 db/synced 5000
    before=$(authority_cpu)
    start_courier host01
    settled host01
    echo "an audit record costs them $((($(authority_cpu) - before) / 5000)) us"

    pid=$(db "SELECT pid FROM pg_stat_activity WHERE usename = 'host02'")
    echo "a host's connection holds $(awk '/^RssAnon/ { print $2 }' "/proc/$pid/status") KiB of private memory in PostgreSQL"
    echo "an idle host's envelope has $(db "SELECT length(body) FROM bursar.envelopes WHERE host = 'host02'") bytes"
}

new_authority
quietly as ada put db/payroll --kind key <<<value
add_hosts host01
fetch_against_a_single_host
sync_in_a_small_and_a_large_vault

settled host01
size=$(store_size)
add_hosts "${hosts[@]:1}"
signed fleet group all "${hosts[@]/#/--add=}"
revocation
cost_of_a_host
echo "a host with one secret takes $((($(store_size) - size) / (${#hosts[@]} - 1))) bytes of the authority's fleet table"
