#!/usr/bin/env bash
# Jobs are started with the very line that the rewrite prints, and judged by their real readers.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

cases=$BURSAR_SOURCE/tests/cases/rewrite
new_vault
cp -r "$cases" "the job's"
rm -r "the job's"/{files.txt,misread,env-*,json-filter-in-shell}

# as_advised PROGRAM...
as_advised() { sh -c "${advice% PROGRAM} \"\$@\"" sh "$@"; }

behaviour "a job that opens a fixed path reads its password as before"
ok as ada import "the job's"
for id in $(<out); do quietly as olga approve "$id" >/dev/null; done
ok as ada import --rewrite "the job's"
advice=$(grep -o 'bursar run .* -- PROGRAM$' err | tail -n 1)
ok bursar scan "the job's"
ok as_advised sh "the job's/fixed-path/job.sh"
same "$(<out)" Ui5ao8Xe3u

behaviour "so does each format's real reader"
ok as_advised /usr/bin/python3 -B "$BURSAR_SOURCE/tests/support/judge_filled.py" "$cases/files.txt" "the job's"
same "$(<out)" "22 files, 0 faults"

behaviour "openssl's password is what follows pass:, and decrypts what was encrypted before"
echo 'openssl enc -aes-256-cbc -pbkdf2 -pass pass:Xq7.aKw2z9 "$@"' >crypt.sh
sh crypt.sh -out sealed <<<plain
quietly as olga approve "$(quietly as ada import crypt.sh)" >/dev/null
ok as ada import --rewrite crypt.sh
same "$(bursar get crypt/pass) $(sh crypt.sh -d -in sealed)" "Xq7.aKw2z9 plain"

behaviour "a password in a substitution is sealed without sed's own text, and left to be edited by hand"
printf '%s\n' "sed 's/password=x/password=Xq7.bKw2z9/' a" 'sed -i "s|password=.*|password=Xq7.cKw2z9|g" a' >edit.sh
cp edit.sh edit.before
quietly as olga approve "$(quietly as ada import edit.sh)" >/dev/null
same "$(bursar get edit/password) $(bursar get edit/password-2)" "Xq7.bKw2z9 Xq7.cKw2z9"
exits 6 as ada import --rewrite edit.sh
holds cmp edit.before edit.sh

behaviour "a script stops at a later value that its command would take apart"
mkdir tools guarded
for tool in kinit bteq mount sqlplus; do
    printf '#!/bin/sh\necho "$*" && cat\n' >tools/$tool && chmod +x tools/$tool
done
forms=('echo @P | kinit a' '/bin/echo -e @P | kinit a' 'bteq <<END\n.LOGON a,@P\nEND' 'sqlplus u/@P@db'
    'mount -o password=@P,uid=3 a b' 'mount -opassword=@P,uid=3 a b' 'mount --options password=@P a b')
for i in "${!forms[@]}"; do printf '%b\n' "${forms[i]/@P/Xq7_dKw2z9}" >"guarded/$i.sh"; done
quietly as olga approve "$(quietly as ada import guarded)" >/dev/null
ok as ada import --rewrite guarded
for i in "${!forms[@]}"; do
    ok env PATH="$T/tools:$PATH" dash "guarded/$i.sh" </dev/null
    printed Xq7_dKw2z9
done
ok as ada list --json
quietly as ada put "$(jq -r '.name | select(startswith("0/"))' out)" <<<'Xq7\c,d@Kw2z9'
for i in "${!forms[@]}"; do
    exits 2 env PATH="$T/tools:$PATH" dash "guarded/$i.sh" </dev/null
    said "cannot express"
done
