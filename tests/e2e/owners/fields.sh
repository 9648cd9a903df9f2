#!/usr/bin/env bash
# A secret's fields: how jobs get them, and who may change them.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

FIRST='Zk4#qW9v-Xr2m' SECOND='Yt6#bNv3-kWs7!Je' THIRD='Gd5&wQm8+Zr2u'
new_vault

change() { as ada put "$1" --keep-value "${@:2}"; }
login() { bursar run --env U=db:username --env P=db --env H=db:host -- sh -c 'echo "$U:$P@$H"'; }
records() { sqlite3 -readonly state/vault.db "SELECT request, detail FROM audit WHERE event = 'get' AND outcome = 0 AND subject = 'db'"; }

behaviour "a field that cannot be shown plainly is refused before the PIN"
for bad in host Host=db 1st=x $'host=db\r' $'host=a\nb' $'host=\xff' $'host=a\u202eb' "password=$FIRST" "note=$(printf %01025d 0)"; do
    exits 2 bursar put db --field "$bad" <<<"$FIRST"
done
exits 2 bursar put db --field host=a --field host=b <<<"$FIRST"
exits 6 bursar put db --field "url=postgres://u:$FIRST@db" <<<"$FIRST"
lacks all-errors "$FIRST"
exits 2 change db --field host=db1

behaviour "fields are listed, outlast a new value, and change or go without the value"
ok as ada put db --field username=payroll --field host=db0 --field note='a = b, (c)' <<<"$SECOND"
ok as ada put db <<<"$FIRST"
is_silent as ada put db --field host=db1 --field note= --field port=5432 </dev/null
ok as ada list --json
same "$(jq -c '[.version, .fields]' out)" '[2,{"host":"db1","port":"5432","username":"payroll"}]'
ok as ada list
printed "host=db1 port=5432 username=payroll"

behaviour "a job without an approval learns nothing of them"
for name in db:host db//host; do
    exits 3 bursar get "${name/db/absent}"
    sed 's/\babsent\b/db/g' err >denied
    exits 3 bursar get $name
    holds cmp err denied
done

behaviour "an officer signs them, and a change makes a pending request stale"
pending=$(quietly as ada request db --user "$ME" --reason nightly)
is_silent change db --field host=db2
exits 1 as olga approve "$pending"
said "today is Field: host = db2"
ok as olga approve "$(quietly as ada request --renew "$pending")"
said "Field: host = db2"
said "Field: username = payroll"
approval=$((pending + 1))

behaviour "a value and its fields in one fetch have one record"
same "$(login)" "payroll:$FIRST@db2"
same "$(bursar get db:port)" 5432
same "$(records)" "$(lines "$approval|version 2, with username, host" "$approval|version 2, only port")"

behaviour "NAME:KEY works wherever a job names a secret"
echo 'H=db:host' >map
echo 'user={{ bursar:db:username | json }} password={{ bursar:db }}' >form
ok bursar run --mask --map map --file F=db:port --template C=form -- sh -c 'echo $H $(cat $F $C)'
same "$(<out)" 'db2 5432user="payroll" password=***'
ok bursar inject form
printed payroll
ok fetcher <<<db:username
printed payroll
ok bursar check db db:host
same "$(bursar get db//host)" db2

behaviour "a field that is absent fails the whole fetch"
exits 2 bursar get db:database
said "db has no field database"
exits 3 bursar check db:database
exits 125 bursar run --env P=db --env D=db:database -- true
exits 3 bursar get db//database
same "$(field-fetcher db:database db db:host)" "$(lines '' "$FIRST" db2)"
for bad in db: :host db:host:port db:Host; do exits 2 bursar get $bad; done

behaviour "no new secret takes the place of a field"
exits 2 as ada put db//host <<<"$THIRD"
ok as ada put db//database <<<"$THIRD"

behaviour "on an approved secret a change waits for an officer, and so does its value"
is_silent change db --field host=db2
moving=$(quietly as ada put db --field host=db3 --field port= <<<"$THIRD")
rival=$(quietly change db --field host=elsewhere)
same "$(login)" "payroll:$FIRST@db2"
ok as olga approve "$moving"
said "Field: host = db2"
said "Sets field: host = db3"
said "Removes field: port"
same "$(login)" "payroll:$THIRD@db3"
exits 1 as olga approve "$rival"
said stale

behaviour "a waiting value tells its owner nothing of the stored one, and obeys the rules"
exits 6 as ada put db --field host=db4 <<<weak
guess=$(quietly as ada put db --field host=db4 <<<"$THIRD")
exits 6 as olga approve "$guess"
ok as olga deny "$guess" --reason "used before"
same "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM versions WHERE key LIKE '%waiting%'")" 0

behaviour "a rollback takes back the fields that came with the value, once an officer has signed"
back=$(quietly as ada rollback db)
same "$(login)" "payroll:$THIRD@db3"
ok as olga approve "$back"
same "$(login)" "payroll:$FIRST@db2"
same "$(bursar get db:port)" 5432

behaviour "a renewal shows what changed while no approval was in force"
quietly as olga revoke "$approval" --reason paused
is_silent change db --field host=db5
ok as olga approve "$(quietly as ada request --renew "$approval")"
said "+ Field: host = db5"

behaviour "an approval to rotate, or an emergency's, guards the fields too"
lines '#!/bin/sh' 'env | grep ^BURSAR_FIELD_ | sort >seen' '[ "$1" = verify ] || [ ! -p gate ] || read -r _ <gate' >hook
chmod +x hook
quietly as ada put other --field username=u --field base_dn='o=Bank' <<<"$FIRST"
ok as olga approve "$(quietly as ada emergency request other --reason outage)"
said "Field: username = u"
holds test -n "$(quietly change other --field host=h)"
quietly as ada emergency get other >/dev/null
approve_job other --rotate-with ./hook
moving=$(quietly change other --field host=h)

behaviour "a hook gets the secret's fields and no others, which stay while it runs"
mkfifo gate
exits 3 field-fetcher --rotating other
approve_job other
BURSAR_FIELD_HOST=inherited bursar rotate other --hook ./hook --grace 0s 2>/dev/null &
exec 7>gate
exits 4 as olga approve "$moving"
same "$(field-fetcher --rotating other)" yes
echo >&7
wait $!
same "$(field-fetcher --rotating other)" no
same "$(<seen)" "$(lines BURSAR_FIELD_BASE_DN=o=Bank BURSAR_FIELD_USERNAME=u)"
ok as olga approve "$moving"

behaviour "a new secret of the same name has neither the fields nor the approval"
quietly as ada remove db
is_silent as ada put db --field host=elsewhere <<<"$SECOND"
exits 3 bursar get db:host

behaviour "an import takes them from the columns"
lines 'name,password,User Name,URL' "app,$THIRD,svc,postgresql://svc:$THIRD@pg.example:6432/ledger?sslmode=require" >export.csv
ok as ada import --from csv export.csv
ok as ada show app --json
same "$(jq -c .fields out)" '{"database":"ledger","host":"pg.example","port":"6432","username":"svc"}'
ok as olga audit list --event fields --secret db --json
same "$(jq -r 'select(.request) | .detail' out | head -n 1)" "port=, host=db3"
