#!/usr/bin/env bash
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault
count() { quietly as ada list --json | wc -l; }

behaviour "a spreadsheet in UTF-16 is sealed byte for byte, and reuse is flagged"
printf '%s\r\n' 'Name;Password' 'db/a;"Xq7;""aKw2z9"' 'db/b;Xq7ébKw2z9!' 'db/c;Xq7ébKw2z9!' |
    iconv -f UTF-8 -t UTF-16 >sheet.csv
exits 2 as ada import sheet.csv
said "add --from csv"
ok as ada import --from csv sheet.csv --user "$ME" --reason "moving in"
said "reused from sheet.csv:3, 8.g(2)"
quietly as olga approve "$(<out)" >/dev/null
same "$(bursar get db/a) $(bursar get db/c)" 'Xq7;"aKw2z9 Xq7ébKw2z9!'

behaviour "running it again changes nothing"
ok as ada import --from csv sheet.csv --user "$ME"
same "$(cat out)" ""
ok as ada list --json
same "$(jq -r .version out | xargs)" "1 1 1"

behaviour "every bad line is named, before any PIN is asked for, and none is quoted"
printf '%s\n' GOOD_PASSWORD=Xq7.dKw2z9 'Xq7 Kw2z' 'GOOD_PASSWORD=Xq7.eKw2z9' 'B="Xq7Kw2z' >bad.env
exits 2 bursar import --from env bad.env
for line in 2 3 4; do said "bad.env, line $line:"; done

behaviour "one name that is taken stops the whole import, and is never replaced"
printf '%s\n' name,password db/new,Xq7.fKw2z9 db/a,Xq7.gKw2z9 >clash.csv
exits 2 as ada import --from csv clash.csv
said "clash.csv, line 3: db/a exists"
same "$(count) $(bursar get db/a)" '3 Xq7;"aKw2z9'

behaviour "a value that was put, not imported, cannot be guessed at"
quietly as ada put db/typed <<<'Xq7.hKw2z9'
printf '%s\n' name,password db/typed,Xq7.hKw2z9 >guess.csv
exits 2 as ada import --from csv guess.csv
said "db/typed exists"

behaviour "nor can one that another owner imported, after a transfer"
add_person otto owner
quietly as ada transfer db/b otto
printf '%s\n' name,password db/b,Xq7ébKw2z9! >guess.csv
exits 2 as otto import --from csv guess.csv
said "db/b exists"

behaviour "an import stays known after a transfer to the importer's team, and to the importer alone"
printf '%s\n' '#!/bin/sh' PASSWORD=Xq7.tKw2z9 >team.sh
ok as ada import team.sh
quietly as ada team set pay --add ada --add otto
quietly as ada transfer team/password @pay
ok as ada import team.sh --json
same "$(jq -r 'select(.name) | .name + " " + .state' out)" "team/password sealed"
ok as otto import team.sh --json --dry-run
same "$(jq -r '"\(.state) \(.equals)"' out)" "new null"
quietly as ada remove team/password

behaviour "a failure after the values are sealed undoes them all"
{ echo name,password && for i in {1..250}; do echo "many/$i,Xq7.${i}Kw2z!"; done; } >many.csv
exits 2 as ada import --from csv many.csv --user "$ME" --expires 2001-01-01
same "$(count)" 4
ok as ada import --from csv many.csv
same "$(count)" 254

behaviour "in Vault's JSON a weak password is held until its petition is approved; a key is not"
echo '{"data": {"data": {"password": "admin", "token": "abc"}, "metadata": {"version": 1}}}' >kv.json
printf '%s: in my own words\n' Background 'Area of non-compliance' Risk Justification 'Compensating controls' >petition
ok as ada import --from vault - --prefix kv --user "$ME" --petition petition --json <kv.json
waiver=$(jq 'select(.kind == "waiver") | .request' out)
quietly as olga approve "$(jq 'select(.kind == "job") | .request' out)" >/dev/null
same "$(bursar get kv/token)" abc
exits 3 bursar get kv/password
ok as olga approve "$waiver"
holds grep -q "in my own words" out err
same "$(bursar get kv/password)" admin

behaviour "the trail names each secret, and no value was shown or logged"
ok as olga audit list --json
has out many/250
for place in out all-errors service.log; do lacks "$place" Kw2z; done
for piece in Kw2z9 'Kw2z!' 'Xq7 Kw2z' Xq7Kw2z; do lacks state "$piece"; done

behaviour "a rule that is tightened while the plan is on the screen applies to the import"
printf '%s\n' name,password late/a,Xq7.kw2zorblax9 >late.csv
ok terminal bursar import --from csv late.csv --user "$ME" --card pkcs11:token=ada <<STEPS
expect PIN
send $FIRST_PIN
expect Import these?
run bursar settings set site_words zorblax --card pkcs11:token=ada --yes --pin-fd 0 <<<'$FIRST_PIN'
send y
STEPS
ok as ada show late/a
printed "its password breaks 9"

behaviour "two imports, backups and a rekey at once: each takes effect whole"
before=$(count) importers=()
for prefix in one two; do
    { echo name,password && seq -f "$prefix/%g,Xq7.Kw2z!" 900; } >$prefix.csv
    # SoftHSM rewrites a token at each login, and another process may then fail to read it.
    cp -a tokens $prefix-tokens && echo "directories.tokendir = $T/$prefix-tokens" >$prefix.conf
    SOFTHSM2_CONF=$T/$prefix.conf as ada import --from csv $prefix.csv >/dev/null 2>$prefix.log &
    importers+=($!)
done
ok bursar backup during.backup
ok as ada rekey
holds test $((($(count) - before) % 900)) = 0
for pid in "${importers[@]}"; do holds wait "$pid"; done
same "$(count)" $((before + 1800))
same "$(quietly as olga audit list --event put --json | grep -c '"one/')" 900

behaviour "a removed secret is forgotten, and can be imported anew"
marks() { sqlite3 state/vault.db "SELECT count(*) FROM state WHERE key LIKE 'imported/%'"; }
before=$(marks)
quietly as ada remove many/1
same "$(marks)" $((before - 1))
ok as ada import --from csv many.csv --json
same "$(jq -r 'select(.state == "new").name' out)" many/1
