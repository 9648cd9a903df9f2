#!/usr/bin/env bash
# The service's start, and clients that misbehave.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

behaviour "without a service, a job is told to try again"
exits 4 bursar get db/payroll
said "cannot reach the service"

behaviour "a service without a vault answers status"
start_service ""
exits 4 bursar status --json
same "$(jq -r .state out)" uninitialized
exits 4 bursar get db/payroll

start_another() { bursard --tcti none --config "$T/bursard.conf" "$@"; }

behaviour "one service has a state folder, and one a socket"
exits 1 start_another --state state --socket second.sock
said "another service is using"
exits 1 start_another --state second --socket "$BURSAR_SOCKET"
said "another service is listening"

behaviour "a state folder that others can write is refused"
mkdir -m 770 shared
exits 1 start_another --state shared --socket second.sock
said "others can write"

behaviour "a file in the socket's place is left alone"
echo precious >file
exits 1 start_another --state second --socket file
has file precious

behaviour "the configuration file reads as people save it, and its errors name the line"
for save in cat 'sed s/$/\r/' 'iconv -t UTF-16'; do
    printf '# the vault\nstate = %s\n' "$T/shared" | $save >saved.conf
    exits 1 bursard --tcti none --socket second.sock --config saved.conf
    said "others can write to the state folder $T/shared"
done
printf '\nstat = x\n' >wrong.conf
exits 2 bursard --tcti none --state shared --socket second.sock --config wrong.conf
said "wrong.conf:2: there is no key stat"

behaviour "a wrong module or an absent card is named"
init_vault --seal card
add_person olga isp
ok as ada put db/payroll <<<'Zq4!mXw8-pLc3#Rv'
approve_job db/payroll
fails() { ! "$@" 2>err; }
holds fails as ada list --module /nowhere/module.so
said /nowhere/module.so
holds fails as nobody list
said "card"

behaviour "a silent client holds nobody up"
printf 'BSR\x01\0\0\0\x20half' | raw-client --hold >silent.out 2>silent.err &
silent=$!
eventually grep -q sent silent.err
ok bursar get db/payroll

behaviour "a cut, garbled, oversized or unknown frame gets its cause"
sends() { printf '%b' "$1" | raw-client; }
exits 2 sends 'BSR\x01\0\0\0\x20half'
printed "cut short"
exits 2 sends 'GET / HTTP/1.1\r\n\r\n'
exits 2 sends 'BSR\x09\0\0\0\0'
printed version
exits 2 sends 'BSR\x01\x7f\xff\xff\xff'
printed limit
exits 2 sends 'BSR\x01\0\0\0\x03\x09op'
printed garbled
exits 2 sends 'BSR\x01\0\0\0\x0a\x02opt\0\0\0\x02x\0'
printed "no such operation"

behaviour "descriptors that are slow to close hold nobody up, whether they were read or not"
kill -STOP "$service_pid" # so that the service's copies are the last
lingerer 2>lingerer.err &
lingering=$!
eventually grep -q sent lingerer.err
kill -CONT "$service_pid"
ok bursar get db/payroll
kill "$lingering"

behaviour "an operation for people needs a login"
exits 5 sends 'BSR\x01\0\0\0\x0d\x02opt\0\0\0\x05list\0'

behaviour "the first release's fetch, byte for byte, is still understood"
ok sends 'BSR\x01\0\0\0\x28\x02opt\0\0\0\x04get\0\x05namesl\0\0\0\x11\0t\0\0\0\x0bdb/payroll\0'

behaviour "the service dumps no core"
holds grep -qE 'Max core file size +0 +0' "/proc/$service_pid/limits"

behaviour "the silent client is told, and dropped"
wait "$silent" || true
has silent.out "did not arrive in time"
ok bursar get db/payroll
