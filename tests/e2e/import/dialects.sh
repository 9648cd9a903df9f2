#!/usr/bin/env bash
# What `import` says and does about a file's dialect. real_readers.sh judges the dialects themselves.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

cases=$BURSAR_SOURCE/tests/cases/rewrite
new_vault

approve_filed() {
    local id
    for id in $(<out); do quietly as olga approve "$id" >/dev/null; done
}

mkdir job
cp "$cases"/{env-hash/.env,cnf-comment/.my.cnf,export-lost/setup.env,misread/cp1252.ini} job
echo 'SAFE_PASSWORD=Vb6-nq2Lk8x' >>job/.env
cp -a job original

behaviour "a file whose readers differ is named with its line and character, and the rest is imported"
exits 6 as ada import job
said "job/.env, line 1: character 23: python-dotenv and php-dotenv differ on the # here"
said "job/cp1252.ini, line 2: character 16: this is not ASCII, and the file's encoding is unsure"
said "3 passwords were left untouched"
approve_filed
ok as ada list --json
same "$(jq -r .name out | xargs)" "my/password setup/pgpassword"

behaviour "the job's new start is told before any file is replaced"
start="bursar run --fill $(realpath job/.my.cnf) --fill $(realpath job/setup.env) -- PROGRAM"
exits 6 as ada import --rewrite --dry-run job
printed "$start"
holds diff -r original job

behaviour "the rewrite leaves the doubtful files byte for byte"
exits 6 as ada import --rewrite job
said "$start"
holds cmp original/.env job/.env
holds cmp original/cp1252.ini job/cp1252.ini
for piece in Eu9ia Uo6ea Ea7ou 5Io; do lacks all-errors "$piece"; done

behaviour "a later value reaches the real readers whole, and no part of it is run"
later="Ea4\\bio#7\`touch ran\` 'x' \"y\""
for name in my/password setup/pgpassword; do ok as ada put "$name" <<<"$later"; done
ok bursar inject job/.my.cnf && install -m 600 out filled
same "$(my_print_defaults --defaults-file=filled client)" "$(lines --user=depot "--password=$later")"
ok bursar inject job/setup.env
same "$(bash -c '. ./out; printenv PGPASSWORD')" "$later"
holds test ! -e ran

behaviour "a named dialect settles the doubt"
exits 2 as ada import --dialect dotenv job/.env
said "python-dotenv"
exits 2 as ada import --dialect shell job
ok as ada import --dialect php-dotenv job/.env
approve_filed
same "$(bursar get env/mail_password)" Ea7ou3Ci
ok as ada import --rewrite --dialect php-dotenv job/.env
has job/.env 'MAIL_PASSWORD={{ bursar:env/mail_password | dotenv }}#5Io'

behaviour "a value that the file cannot hold is refused aloud"
ok as ada put env/mail_password <<<"Vb6'nq2\$Lk8x"
exits 2 bursar inject job/.env
said "dotenv cannot express"
same "$(cat out)" ""

behaviour "a file that scan does not know is read as the dialect that is named, and libpq's by its variable"
echo 'db:6432:orders:depot:Wc7\:pr3Mm9y' >"job/log ins"
ok as ada import --dialect pgpass "job/log ins"
approve_filed
ok as ada import --rewrite --dialect pgpass "job/log ins"
said "bursar run --template 'PGPASSFILE=$(realpath "job/log ins")' -- PROGRAM"

behaviour "an export of variables is read by the same readers"
exits 2 as ada import --from env "$cases/env-backslash/.env"
said "line 1: character 18: python-dotenv and shell differ"
ok as ada import --from env --dry-run original/.env
said "line 1: PHP's dotenv reads this value otherwise"
ok as ada import --from env --dialect python-dotenv original/.env --user "$ME" --prefix a
approve_filed
same "$(bursar get a/MAIL_PASSWORD)" 'Ea7ou3Ci#5Io'
ok as ada import --from env "$cases/misread/two-exports.env" --user "$ME" --prefix b
approve_filed
same "$(bursar get b/DB_PASSWORD) $(bursar get b/DB_USER)" 'Ry6-mwq3Zt pay'

behaviour "a placeholder with a no-break space is filled"
ok as ada put a <<<Xd8-qs4Nn2z
approve_job a
ok bursar inject "$cases/misread/nbsp.ini.in"
same "$(cat out)" "password = Xd8-qs4Nn2z"
