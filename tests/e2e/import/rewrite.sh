#!/usr/bin/env bash
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault

# import_and_approve PATH...
import_and_approve() {
    local id
    ok as ada import "$@"
    for id in $(<out); do quietly as olga approve "$id" >/dev/null; done
}

mkdir tools job
for tool in mysql curl sqlplus psql; do
    printf '#!/bin/sh\nprintf "[%%s]" "$@"; echo\n' >"tools/$tool" && chmod +x "tools/$tool"
done
PATH=$T/tools:$PATH
cat >job/forms.sh <<'SCRIPT'
#!/bin/sh
# OLD_PASSWORD=Xq7#oldKw2z
A_PASSWORD=Xq7\ b\*Kw2z9; mysql "$A_PASSWORD"
mysql -u batch \
    -p'Xq7 $cKw2z9' ledger
rows="$(mysql -pXq7.dKw2z9)" && echo "$rows"
curl -u "feed:Xq7\"eKw2z9" -d '{"password": "Xq7\\fKw2z9"}'
curl 'https://feed:Xq7%26gKw2z9@example.org/'
sqlplus batch/Xq7_hKw2z9@LEDGER
psql "host=db password=Xq7.dKw2z9 user=batch"
mysql "${B_PASSWORD:-Xq7.iKw2z9}"
cat <<END
password=Xq7.jKw2z9
DB_PASSWORD='Xq7.kKw2z9'
END
SCRIPT
printf 'C_PASSWORD=Xq7\xe9lKw2z9\nmysql "$%s"\n' C_PASSWORD >job/latin1.sh
cat >job/app.json <<'JSON'
{"password": "Xq7\"m\u00e9Kw2z9", "db": "Server=db;Password=Xq7.nKw2z9;", "note": "{{ other }}"}
JSON
printf '<a>\r\n<add key="Password" value="Xq7&amp;oKw2z9"/>\r\n<b>é</b>\r\n</a>\r\n' | iconv -f UTF-8 -t UTF-16 >job/web.config
printf '# é\r\ndb.password=Xq7\\=pKw2z9\r\n' | iconv -f UTF-8 -t LATIN1 >job/app.properties
printf "a:\n  password: 'Xq7''qKw2z9'\n" >job/app.yml
mv job/app.yml linked.yml
cp -a job original

behaviour "rewritten scripts hand every program the same bytes, in sh and in bash"
import_and_approve job linked.yml
ok as ada import --rewrite job
for script in forms.sh latin1.sh; do
    for shell in sh bash; do
        ok "$shell" "original/$script"
        printed Kw2z9
        mv out before
        ok "$shell" "job/$script"
        holds cmp before out
    done
done
lacks job Kw2z
lacks all-errors Kw2z

behaviour "templates fill to the same files, in their own encoding and line ends"
for file in app.json web.config app.properties; do
    ok bursar inject "job/$file"
    holds cmp out "original/$file"
done
ok bursar scan job

behaviour "a file with a second hard link is left alone, and a symbolic link stays one"
ln linked.yml hard && ln -s linked.yml soft.yml
exits 6 as ada import --rewrite soft.yml
said "other hard links"
rm hard
ok as ada import --rewrite soft.yml
holds test -L soft.yml
has linked.yml "password: '{{ bursar:linked/password | yaml }}'"

behaviour "where no rewrite is safe, the file stays and the advice names the secret"
mkdir hand
echo 'connect(password="Xq7.rKw2z9")' >hand/report.py
printf '%s\n' "cat <<'END'" password=Xq7.rKw2z9 END 'ssh db "mysql -pXq7.rKw2z9"' \
    'SAMPLE_PASSWORD=Xq7.sKw2z9 # bursar:allow' >hand/remote.sh
cp -a hand hand.before
import_and_approve hand
exits 6 as ada import --rewrite --json hand
same "$(jq -r 'select(.by_hand) | "\(.path):\(.line):\(.name)"' out | xargs)" \
    "hand/remote.sh:2:remote/password hand/remote.sh:4:remote/password hand/report.py:1:remote/password"
said "3 passwords must be removed by hand"
holds diff -r hand.before hand

behaviour "a taken name gets a number, and a file is still known after a rotation"
mkdir second && echo 'PASSWORD=Xq7.tKw2z9' >second/remote.sh
ok as ada import --json second
same "$(jq -r 'select(.name) | .name' out)" remote/password.2
ok as ada put remote/password --generate
ok as ada import --json hand/report.py
same "$(jq -c '[.name, .state]' out)" '["remote/password","rotated"]'

behaviour "of two findings with one key, a baseline keeps out the one on its own line"
printf '%s\n' : PASSWORD=Xq7.uKw2z9 >accepted.sh
exits 6 bursar scan --json accepted.sh && cp out accepted.jsonl
sed -i '1c PASSWORD=Xq7.vKw2z9' accepted.sh
ok as ada import --dry-run --json --baseline accepted.jsonl accepted.sh
same "$(jq .line out)" 1

behaviour "another owner learns nothing about these values, and an officer cannot import"
add_person otto owner
ok as otto import --json --dry-run job/forms.sh hand/report.py
same "$(jq -r .state out | sort -u)" new
exits 3 as olga import hand

behaviour "a file that changes after it was read is left alone"
cp original/latin1.sh racing.sh && mkfifo pin
# The note about a program is said once all files are read, and before the PIN is.
printf '\177ELF\0postgres://batch:Xq7.wKw2z9@db\0' >program
bursar import --rewrite racing.sh program --same latin1/c_password --card pkcs11:token=ada --yes --pin-fd 9 9<>pin 2>racing.err &
racer=$!
eventually grep -q "rebuild it" racing.err
echo '# edited meanwhile' >>racing.sh
echo "$FIRST_PIN" >pin
exits 1 wait "$racer"
has racing.err "has changed since it was read"
has racing.sh "edited meanwhile"
