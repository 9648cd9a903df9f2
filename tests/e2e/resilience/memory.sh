#!/usr/bin/env bash
# The service keeps no value after a fetch, and no key after it is locked.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

needs_root "to read the memory of a process that forbids tracing"
VALUE='Zq4!mXw8-pLc3#Rv-Hk7+Td2'
found() { printf %s "$VALUE" | memory-holds "$service_pid" state "$TCTI" | xargs; }
new_vault

behaviour "a value is gone once it is stored, replaced or fetched"
ok as ada put db/payroll <<<"$VALUE"
same "$(found)" "root rows set of rows head"
approve_job db/payroll
ok bursar get db/payroll
same "$(found)" "root rows set of rows head"
for _ in 1 2; do ok as ada put db/payroll --generate; done
same "$(found)" "root rows set of rows head"

behaviour "locking leaves no key, however the vault was unlocked"
ok as ada lock
is_silent found
ok as ada unlock
ok as ada rekey
ok as ada lock
is_silent found
restart_service ""
ok bursar get db/payroll
ok as ada lock
is_silent found

behaviour "the programs are position independent, with full RELRO and stack protection"
for program in bin/bursar sbin/bursard libexec/bursar/bursar-staff; do
    readelf --wide --dynamic --segments --symbols "$BURSAR_BUILD/$program" >elf
    for mark in PIE BIND_NOW GNU_RELRO __stack_chk_fail; do has elf $mark; done
    is_sanitized || has elf printf_chk
done
