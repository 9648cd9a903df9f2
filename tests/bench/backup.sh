#!/usr/bin/env bash
# The times and memory of docs/internals/large-inputs.md, for a trail of a million records.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"

timed() {
    local started=$EPOCHREALTIME
    ok "${@:2}"
    echo "$1: $(((${EPOCHREALTIME/./} - ${started/./}) / 1000)) ms"
}

new_vault
quietly as ada put db/payroll --generate
approve_job db/payroll
stop_service
# Filler of a fetch's size. Only `audit verify` would mind that it is not chained.
sqlite3 state/vault.db "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000000)
    INSERT INTO audit SELECT NULL, unixepoch(), 'get', 0, 1000, NULL, 'db/payroll', 1,
        '/opt/pay/nightly.sh', NULL, randomblob(32), NULL, NULL, NULL FROM n"
start_service

timed backup bursar backup vault.backup &
fetches=0
while kill -0 $! 2>/dev/null; do bursar get db/payroll >/dev/null && fetches=$((fetches + 1)); done
wait $!
echo "fetches served meanwhile: $fetches; size: $(($(stat -c %s vault.backup) >> 20)) MiB"
timed restore as ada restore vault.backup
timed approve as olga approve "$(<out)"
echo "the service's peak memory: $(awk '/VmHWM/ { print int($2 / 1024) }' "/proc/$service_pid/status") MiB"
