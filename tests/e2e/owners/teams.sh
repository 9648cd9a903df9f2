#!/bin/bash
# Secrets that belong to a team.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person otto owner
add_person pia owner
add_person both owner,isp
for name in db/a db/b db/c; do quietly as otto put "$name" --generate; done
quietly as pia put other --generate
owners() { quietly as olga list --json | jq -r .owner | xargs; }
ask() { quietly as "$1" request "$2" --user "$ME" --reason "${3:-nightly}"; }

behaviour "only an admin makes a team, and secrets go only to one that has members"
exits 3 as otto team set payroll --add otto
exits 2 as otto transfer db/a @payroll
exits 2 as ada team set payroll --add otto --add nobody
ok as ada team set payroll --add otto --add both
ok as pia team list payroll --json
same "$(jq -r .account out | xargs)" 'both otto'

behaviour "transfer moves many secrets or none, with a record for each"
exits 3 as otto transfer db/a other @payroll
same "$(owners)" 'otto otto otto pia'
exits 3 as pia transfer --all-of otto pia
ok as otto transfer db/a db/b @payroll
ok as ada transfer --all-of otto @payroll
same "$(owners)" '@payroll @payroll @payroll pia'
same "$(quietly as olga audit list --json | jq -r 'select(.event == "transfer" and .outcome == "ok").subject' | xargs)" \
    'db/a db/b db/c'

behaviour "every member looks after them, and nobody else"
ok as both put db/a --generate
ok as both compromised db/c
exits 3 as pia put db/a --generate
exits 3 as pia remove db/a
exits 3 as pia compromised db/b

behaviour "nobody approves their own team's request, also after either has left"
id=$(ask otto db/a)
exits 3 as both approve "$id"
said "own team's request"
quietly as ada team set payroll --remove both
exits 3 as both approve "$id"
exits 3 as both put db/a --generate
ok as both approve "$(ask pia other)"
quietly as olga approve "$id"

behaviour "a departure strands nothing, and a new account with the old name is no member"
quietly as ada team set payroll --add pia
quietly as ada user remove otto
password=$(quietly as ada user add otto --role owner --unix-user "$ME")
new_card newcomer
quietly typing newcomer "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll otto
exits 3 as newcomer put db/a --generate
ok as pia put db/a --generate
renewal=$(quietly as pia request --renew "$id")
quietly as olga approve "$renewal"

behaviour "a member withdraws the team's approvals, and no other team's"
quietly as ada team set payroll --add both
outside=$(ask newcomer db/b)
exits 3 as both withdraw "$outside"
ok as both withdraw "$renewal"

behaviour "a team's secret gives no say over the approvals of an earlier secret of its name"
quietly as pia put db/own --generate
earlier=$(quietly as pia request db/own other --user "$ME" --reason nightly)
quietly as olga approve "$earlier"
quietly as pia remove db/own
quietly as both put db/own --generate
quietly as both transfer db/own @payroll
exits 3 as both withdraw "$earlier"

behaviour "a restore is no dead end where the admin shares a team with every officer"
quietly as ada team set payroll --add ada --add olga
ok bursar backup team.backup
ok as ada lock
request=$(quietly as ada restore team.backup)
exits 3 as olga approve "$request"
said "own team's request"
ok as ada team set payroll --remove olga
restart_service +1m
ok as olga approve "$(quietly as ada restore)"
