#!/usr/bin/env bash
# A suspension, 6.a(9), belongs to one holder of a Unix user, and to the approvals so far.
# shellcheck source=tests/support/users.sh
source "$(dirname "$0")/../../support/users.sh"

users_in files batch:5001 lee:5002 sam:5003
new_vault
for name in payroll ledger; do ok as ada put db/$name --generate; done

behaviour "an account made by mistake stops no job"
approve_job db/payroll --user batch
ok as ada user add batch --role owner
ok as ada user disable batch
cp err notices
ok by 5001 get db/payroll
has notices "never enrolled"
ok as ada user remove batch
ok by 5001 get db/payroll

behaviour "a departure names the approvals that it suspends, and ends the requests that wait"
add_person_by 5002 lee lee
approve_job db/payroll db/ledger --user lee
pending=$(quietly as ada request db/ledger --user lee --reason later)
ok as ada user disable lee
said "are suspended: $APPROVAL"
exits 3 by 5002 get db/payroll
said "6.a(9)"
ok as olga show "$pending"
printed "holder has left"

behaviour "a new approval serves, also once the account is removed, and frees no other"
approve_job db/payroll --user lee
ok by 5002 get db/payroll
ok as ada user remove lee
ok by 5002 get db/payroll
exits 3 by 5002 get db/ledger

behaviour "a later account of that Unix user cannot end the suspension, whatever the admin does to it"
add_person_by 5002 puppet lee
exits 3 by 5002 get db/ledger
ok as ada user disable puppet
exits 3 by 5002 get db/payroll
password=$(quietly as ada user reset puppet)
ok person_by 5002 puppet "$(lines "$password" "$FIRST_PIN" 'Hw4%kPz8-Nb3c')" enroll puppet
ok by 5002 get db/payroll
exits 3 by 5002 get db/ledger

behaviour "a departure that is recorded late spares the next holder of the uid"
add_person_by 5003 sam sam
users_in files batch:5001 lee:5002 newcomer:5003
approve_job db/payroll --user newcomer
ok as ada user disable sam
ok by 5003 get db/payroll
no_deciding_thread_has_looked_up_a_user
