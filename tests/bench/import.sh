#!/usr/bin/env bash
# The times and memory of docs/internals/large-inputs.md: strong passwords, imported twice.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
(($# > 0)) || set -- 1000 10000 100000

new_vault
printf '%8s %10s %10s %12s\n' rows first again 'service MiB'
for rows; do
    awk -v rows="$rows" 'BEGIN { print "name,password"
        for (i = 0; i < rows; i++) printf "%d/%d,Xq7.%x-Kw2z!\n", rows, i, i * 40503 }' >table.csv
    times=()
    for _ in first again; do
        started=${EPOCHREALTIME/./}
        ok as ada import --from csv table.csv
        times+=("$(((${EPOCHREALTIME/./} - started) / 1000)) ms")
    done
    printf '%8d %10s %10s %12d\n' "$rows" "${times[@]}" \
        "$(awk '/^VmHWM/ { print int($2 / 1024) }' "/proc/$service_pid/status")"
done
