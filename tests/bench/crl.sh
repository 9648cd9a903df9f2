#!/usr/bin/env bash
# The figures of docs/internals/large-inputs.md, for a CRL of a million entries.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

new_vault
quietly as ada put bench/0 --generate
approve_job bench/0
new_ca root
trust root.pem
awk 'BEGIN { for (i = 0; i < 1000000; i++) printf "R\t491231000000Z\t200101000000Z\t7F%030X\tunknown\t/CN=x\n", i }' >root.index
new_crl root
openssl crl -in root.crl -outform DER -out root.der
memory() { awk -v name="$1:" '$1 == name { print int($2 / 1024) }' "/proc/$service_pid/status"; }

ok fetch-timer during "$BURSAR_SOCKET" 1 sleep 3
echo "a fetch's 99th percentile and longest, idle: $(<out) us"
started=$SECONDS
ok fetch-timer during "$BURSAR_SOCKET" 1 bursar issuer crl root.der
said "lists 1000000"
echo "the same while $(($(stat -c %s root.der) >> 20)) MiB are loaded, in $((SECONDS - started)) s: $(<out) us"
echo "the service's memory: $(memory VmHWM) MiB at the peak, $(memory VmRSS) MiB afterwards"
