#!/usr/bin/env bash
# The inventory, and the role auditor. unit.service.callers tries every operation with that role.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person audrey auditor
# rows [OPTION]...: as REQUEST:SECRET.
rows() { quietly as audrey inventory --json "$@" | jq -r '"\(.request // "-"):\(.secret)"' | xargs; }

script="$T/=1+1;@x <img src=x> [a].sh"
printf '#!/bin/sh\n' >"$script"
chmod 755 "$script"
for name in db/payroll sftp/bank retired; do quietly as ada put "$name" --generate; done
approve_job db/payroll sftp/bank --job nightly
both=$APPROVAL
approve_job db/payroll --user 54321 --script "$script" --expires 20d
pinned=$APPROVAL
approve_job retired
ok bursar get retired
quietly as olga revoke "$APPROVAL" --reason 'not needed'
quietly as ada request retired --user "$ME" --reason pending >/dev/null

behaviour "there is a row for each job and secret, which has a fetch at once"
same "$(rows)" "$both:db/payroll $both:sftp/bank $pinned:db/payroll"
ok bursar get db/payroll
ok bursar check sftp/bank
ok as audrey inventory --json
same "$(jq -c '[.user, .owner, .approved_by[0], .age_days, has("expires"), has("last_used")]' out | xargs)" \
    "[$ME,ada,olga,0,true,true] [$ME,ada,olga,0,true,false] [54321,ada,olga,0,true,false]"
fetched=$(quietly as audrey audit list --event get --secret db/payroll --json | jq -r .time)
same "$(jq -r '.last_used // empty' out)" "$fetched"

behaviour "a secret without a job is listed on request, with its last use"
ok as audrey inventory --all --secret retired --json
same "$(jq -c '[has("request"), has("last_used")]' out)" '[false,true]'

behaviour "each filter keeps its rows"
restart_service +8d
ok bursar get sftp/bank
quietly as ada put sftp/bank --generate
same "$(rows --secret 'db/*')" "$both:db/payroll $pinned:db/payroll"
same "$(rows --secret db/payroll --user "$ME" --owner ada --approver olga)" "$both:db/payroll"
same "$(rows --job '*')" "$both:db/payroll $both:sftp/bank"
same "$(rows --script "$script")" "$pinned:db/payroll"
same "$(rows --ends-within 30d --all)" "$pinned:db/payroll"
same "$(rows --older-than 7d)" "$both:db/payroll $pinned:db/payroll"
same "$(rows --unused 7d --all)" "$both:db/payroll $pinned:db/payroll -:retired"
for filter in --unused=9d --job=other --owner=olga --approver=ada; do is_silent rows "$filter"; done
exits 2 as audrey inventory --unused 90
said --unused
exits 2 as audrey inventory --host pay01
said 'in no fleet'

behaviour "users' text stays text in the table, the CSV and the page"
ok as audrey inventory
holds grep -qE "^nightly +$both +$ME +- +db/payroll +ada +olga +[0-9-]{10} +8d +${fetched%T*}\$" out
quietly as audrey inventory --format csv >inventory.csv
same "$(sqlite3 :memory: '.import --csv inventory.csv i' "SELECT script, approved_by, age_days FROM i WHERE request = '$pinned'")" \
    "$T/=1+1;'@x <img src=x> [a].sh|olga|8"
ok as audrey inventory --format html --script '*<img*'
lacks out '<img'
printed '--script *&#60;img*'
printed 'Marked below: 1 ending within 14 days'

behaviour "a secret of the same name inherits no job and no use"
quietly as ada remove sftp/bank
quietly as ada put sftp/bank --generate
ok as audrey inventory --all --secret sftp/bank --json
same "$(jq -c '[has("request"), has("last_used")]' out)" '[false,false]'

behaviour "one approval's rows can fill several pages"
long=$T/$(printf 'long%.0s' {1..60})
cp "$script" "$long"
seq -f 'K%g=a-key' 900 >many.env
quietly as ada import --from env many.env --prefix many >/dev/null
mapfile -t names < <(quietly as audrey list --json | jq -r '.name | select(startswith("many/"))')
approve_job "${names[@]}" --script "$long"
same "${#names[@]} $(rows --secret 'many/*')" "900 ${names[*]/#/$APPROVAL:}"

behaviour "an auditor reads, and changes nothing"
for command in report compliance requests 'audit verify' 'user list'; do
    # shellcheck disable=SC2086 # one word or two
    ok as audrey $command
done
exits 3 as audrey compromised db/payroll
exits 3 as audrey compromised ada
exits 3 as audrey emergency request db/payroll --reason curious
exits 3 as audrey report --sign-off
exits 2 as ada keyslot add audrey
said 'is an auditor'
exits 2 as ada team set pay --add audrey
said 'joins no team'
exits 6 as ada user add both --role auditor,owner --unix-user "$ME"
