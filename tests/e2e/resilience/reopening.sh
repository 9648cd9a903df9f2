#!/usr/bin/env bash
# A locked vault opens by itself once the fault has passed, unless a person locked it.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/mishap.sh
source "$BURSAR_SOURCE/tests/support/mishap.sh"

LONGEST_PAUSE=16
new_vault --pcrs 7
ok as ada put db/payroll --generate
approve_job db/payroll
comes_back() { ok bursar get db/payroll --wait 60s; }
# Longer than the pause between two attempts.
outwait_an_attempt() { sleep 4.2; }

for fault in "full:No space left" "readonly:Read-only file system"; do
    behaviour "started on a disk that is ${fault%%:*}, it says so, and opens when that is over"
    stop_service
    start_fragile_service "${fault%%:*}"
    exits 4 bursar status
    printed "${fault#*:}"
    mishap none
    comes_back
done

behaviour "so it does if the store could not even be opened"
stop_service
mv state/vault.db away.db && mkdir state/vault.db
start_service
exits 4 bursar status
printed "cannot open vault.db"
kill -STOP "$service_pid"
rmdir state/vault.db && mv away.db state/vault.db
kill -CONT "$service_pid"
comes_back

behaviour "under systemd, a job that starts with the service waits for a TPM that is late"
stop_service && stop_tpm
NOTIFY_SOCKET=$T/nobody bursard --state state --socket "$BURSAR_SOCKET" --tcti "$TCTI" --config bursard.conf 2>late.log &
service_pid=$!
eventually grep -q 'locked:' late.log
bursar get db/payroll >/dev/null &
job=$!
start_tpm tpm
holds wait $job

behaviour "a failed unlock does not stop it, and status follows the cause"
stop_service
extend_pcr 7
mv tpm/sock tpm/away
start_service
exits 4 as ada unlock
mv tpm/away tpm/sock
eventually status_warns "PCR 7 changed"
outwait_an_attempt

behaviour "it opens when the PCRs come right, having recorded each cause once"
stop_tpm && start_tpm
comes_back
ok as olga audit list --event unlock --json
same "$(grep -c "PCR 7 changed" out)" 1
same "$(grep -c "PCR 7 changed" service.log)" 1

behaviour "it never undoes a lock, even after an unlock that failed"
ok as ada lock
mv tpm/sock tpm/away
exits 4 as ada unlock
mv tpm/away tpm/sock
outwait_an_attempt
exits 4 bursar status
printed "it was locked with bursar lock"
