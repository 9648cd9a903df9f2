#!/usr/bin/env bash
# The figures of docs/internals/large-inputs.md: how long a large import takes, and how long it makes
# a job wait. BENCH_VALUES sets its size, and BENCH_BASELINE the build to compare with: see ratios.sh.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

VALUES=${BENCH_VALUES:-100000}

# table PREFIX PASSWORD: a format for a number. The names come in no order.
table() {
    awk -v rows="$VALUES" -v form="$1/%x,$2\n" 'BEGIN { print "name,password"
        for (i = 0; i < rows; i++) printf form, (i * 40503) % 1000003, i * 21001 }' >"$1.csv"
}

# time_import OPTION...: in ms, with nothing else going on.
time_import() {
    local began=${EPOCHREALTIME/./}
    ok as ada import --from csv "$@"
    REPLY=$(((${EPOCHREALTIME/./} - began) / 1000))
}

# waits TITLE SECRETS OPTION...: one job fetches without a pause meanwhile.
waits() {
    local began=${EPOCHREALTIME/./} longest
    # shellcheck disable=SC2016
    fetch-timer during "$BURSAR_SOCKET" "$2" bash -c 'exec "$@" >out 2>err' - bursar import --from csv "${@:3}" \
        --card pkcs11:token=ada --yes --pin-fd 9 9<<<"$FIRST_PIN" >timings || die "$1: $(tail -n 3 err)"
    read -r _ longest <timings
    row "longest wait, $1 / the bound" $((longest / 1000)) 50 ms "at most" 1
    echo "    the import took $(((${EPOCHREALTIME/./} - began) / 1000)) ms," \
        "and the service's peak is $(awk '/^VmHWM/ { print int($2 / 1024) }' "/proc/$service_pid/status") MiB"
}

time_first_import() { new_vault && time_import strong.csv; }

table strong 'Xq7.%x-Kw2z!'
table weak 'summer%d'

baseline $((VALUES * 2 / 5)) time_first_import && before=$REPLY
start_afresh
time_first_import
row "import of $VALUES / the baseline" "$REPLY" "$before" ms "at most" 0.25
first=$REPLY
time_import strong.csv
row "the same again / the first time" "$REPLY" "$first" ms

start_afresh
filled_vault 10
waits "small vault" 10 strong.csv --user "$ME"
waits "again" 10 strong.csv --user "$ME"

start_afresh
filled_vault "$VALUES"
waits "weak, full vault" "$VALUES" weak.csv --user "$ME"
waits "again" "$VALUES" weak.csv --user "$ME"
