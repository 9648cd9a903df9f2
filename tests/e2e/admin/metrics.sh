#!/usr/bin/env bash
# bursar status --prometheus
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

figure() { awk -v name="bursar_$1" '$1 == name { print $2 }' out; }
days_until() { echo $((($(figure "$1") - $(date +%s) + 3600) / 86400)); }

behaviour "a service that is down is a figure too"
exits 4 bursar status --prometheus
same "$(grep -v '^#' out)" 'bursar_up 0'
exits 2 bursar status --prometheus --json

behaviour "the counts follow the vault, and name nothing"
new_vault
ok bursar status --prometheus
same "$(figure serving) $(figure 'state{state="unlocked"}') $(figure 'state{state="locked"}')" '1 1 0'
same "$(figure secrets) $(figure approvals) $(figure next_approval_expiry_timestamp_seconds)" '0 0 '
quietly as ada put db/payroll --generate
quietly as ada put sftp/bank --kind key <<<token
approve_job db/payroll --expires 200d
ok as ada request sftp/bank --user "$ME" --reason later --expires 100d
ok bursar status --prometheus
same "$(figure secrets) $(figure secrets_due) $(figure approvals) $(figure requests_pending)" '2 0 1 1'
same "$(days_until next_approval_expiry_timestamp_seconds) $(days_until next_password_expiry_timestamp_seconds)" '200 90'
lacks out payroll

behaviour "each figure has its help and type, and is in the manual"
for name in $(grep -v '^#' out | sed 's/[{ ].*//' | uniq); do
    printed "# HELP $name "
    holds grep -qxE "# TYPE $name (gauge|counter)" out
    has "$BURSAR_SOURCE/docs/reference/monitoring.md" "\`$name\`"
done
exits 1 grep -vxE '#.*|[a-z_]+(\{state="[a-z]+"\})? [0-9]+' <<<"$(cat out)"

behaviour "a fetch adds a record, and asking for the figures adds none"
ok bursar status --prometheus
records=$(figure audit_records_total)
ok bursar get db/payroll
ok bursar status --prometheus
same "$(figure audit_records_total)" $((records + 1))

behaviour "an overdue password is counted"
restart_service +91d
ok bursar status --prometheus
same "$(figure secrets_due) $(figure next_password_expiry_timestamp_seconds)" '1 '

behaviour "a locked vault gives its state alone"
extend_pcr 7
restart_service +91d
exits 4 bursar status --prometheus
same "$(figure up) $(figure serving) $(figure 'state{state="locked"}') $(figure secrets)" '1 0 1 '
