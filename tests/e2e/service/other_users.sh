#!/usr/bin/env bash
# An approval serves its Unix user and no other, as the kernel names them.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

needs_root "to run jobs as other users"
new_vault
chmod 755 "$T"
cp "$BURSAR_BUILD/bin/bursar" job-bursar
as_user() { setpriv --reuid "$1" --regid "$1" --clear-groups ./job-bursar "${@:2}"; }

ok as ada put db/payroll <<<'Zq4!mXw8-pLc3#Rv'
approve_job db/payroll --user 60001
ok as_user 60001 get db/payroll
printed 'Zq4!mXw8-pLc3#Rv'
exits 3 as_user 60002 get db/payroll
exits 3 bursar get db/payroll
