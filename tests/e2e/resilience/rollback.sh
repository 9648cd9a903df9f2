#!/usr/bin/env bash
# No older copy of the store, or of one of its tables, brings back what was taken away.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

start_tpm tpm
start_service ""
init_vault
index=$(tpm getcap handles-nv-index | cut -c3-)
counter() { tpm nvread -C o --size 8 "$index" | od -An -tu8 --endian=big | tr -d ' '; }
keep() { stop_service && cp -r state "$1" && start_service ""; }
put_back() { stop_service && rm -r state && cp -r "$1" state; }
status_is() { [[ $(bursar status --json | jq -r .state) == "$1" ]]; }

behaviour "no older copy lets the admin choose the first officer again"
keep officerless
add_person olga isp
stop_service
mv state staffed && mv officerless state
start_service ""
holds status_is locked
put_back staffed
start_service ""

add_person leaver owner
ok as ada put db/payroll <<<'Zq4!mXw8-pLc3#Rv'
approve_job db/payroll
keep approved

behaviour "a fetch, a login and an addition leave the counter alone"
before=$(counter)
ok bursar get db/payroll
ok as ada put db/other --generate
same "$(counter)" "$before"

behaviour "a revocation has advanced the counter when it is acknowledged, twice after an unlock"
ok as olga revoke "$APPROVAL" --reason retired
same "$(counter)" $((before + 2))
keep revoked

behaviour "so has a replaced value, and a disabled account"
ok as ada put db/other --generate
same "$(counter)" $((before + 4))
ok as ada user disable leaver
same "$(counter)" $((before + 5))
keep latest

behaviour "an older copy stays locked, by TPM and by card"
for copy in approved revoked; do
    put_back $copy
    start_service ""
    exits 4 bursar get db/payroll
    said "an older copy"
done
exits 3 as ada unlock
said "restore"
holds status_is locked

behaviour "older rows of any one table release nothing"
stop_service
for table in $(sqlite3 latest/vault.db .tables); do
    put_back latest
    sqlite3 state/vault.db "ATTACH 'approved/vault.db' AS old;
        DELETE FROM $table; INSERT INTO $table SELECT * FROM old.$table"
    start_service ""
    bursar get db/payroll >out 2>err || holds test $? = 3 -o $? = 4
    same "$(<out)" ""
    [[ $table != accounts ]] || holds status_is locked
done

behaviour "nor do they under a running service"
put_back latest
start_service ""
sqlite3 state/vault.db "ATTACH 'approved/vault.db' AS old;
    $(for table in grants requests endings; do echo "REPLACE INTO $table SELECT * FROM old.$table;"; done)"
# A chore may meet the changed rows first, and then the vault serves nobody.
bursar get db/payroll >out 2>err || holds test $? = 3 -o $? = 4
same "$(<out)" ""
put_back latest
start_service ""
approve_job db/payroll

behaviour "a TPM that hangs delays no fetch, and the change waits for it"
approve_job db/other
signal_tpm STOP
as olga revoke "$APPROVAL" --reason retired 2>revoking.err &
revoking=$!
refused() { bursar check db/other; (($? == 3)); }
eventually refused
ok bursar get db/payroll
holds kill -0 $revoking
signal_tpm CONT
holds wait $revoking

behaviour "without its TPM the vault says so, keeps serving, and catches up by itself"
approve_job db/other
before=$(counter)
stop_tpm
ok as olga revoke "$APPROVAL" --reason retired
said "counter lags"
exits 3 bursar get db/other
ok bursar get db/payroll
holds status_is degraded
start_tpm tpm
eventually status_is unlocked
same "$(counter)" $((before + 1))

behaviour "a kill between the commit and the counter locks nobody out"
approve_job db/other
stop_tpm
ok as olga revoke "$APPROVAL" --reason retired
kill_service
start_tpm tpm
start_service ""
ok bursar get db/payroll
exits 3 bursar get db/other
caught_up() { [[ $(counter) == $((before + 2)) ]]; }
eventually caught_up

behaviour "a counter that is missing, or made anew, calls for a restore"
stop_service
tpm nvundefine "$index"
start_service ""
exits 4 bursar get db/payroll
said restore
tpm nvdefine -Q -C o -s 8 -a 'ownerread|authread|authwrite|nt=1|no_da' "$index"
tpm nvincrement "$index"
restart_service ""
exits 4 bursar get db/payroll
said restore
