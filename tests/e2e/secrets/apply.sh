#!/bin/bash
# Jobs that are declared in manifests.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person otto owner
quietly as ada put db/payroll --kind key <<<payroll
quietly as ada put sftp/bank --kind key <<<bank
mkdir pay
printf '#!/bin/sh\nbursar get db/payroll\n' >pay/nightly.sh
chmod 755 pay/nightly.sh
cat >pay/jobs.ini <<INI
# Payroll
[job payroll-nightly]
secrets = db/payroll sftp/bank
user    = $ME
script  = nightly.sh ; beside this file
reason  = close; see #4
expires = 60d

[job bank-upload]
secrets = sftp/bank
unit    = upload.service
reason  = upload
INI
about() { quietly as ada show "$1" --json | jq -r ".$2"; }
count() { quietly as ada requests --json | jq -s length; }
approve_printed() { mapfile -t ids <out && quietly as olga approve "${ids[@]}"; }
before=$(count)

behaviour "a dry run shows the plan and files nothing"
ok as ada apply pay/jobs.ini --dry-run
printed 'new      payroll-nightly'
same "$(count)" "$before"

behaviour "it writes an id a line, and a second run files nothing"
ok as ada apply pay/jobs.ini
cp out first
ok as ada apply pay/jobs.ini
same "$(cat out) $(count)" "$(cat first) $((before + 2))"
approve_printed
nightly=${ids[0]} upload=${ids[1]}
about "$nightly" statement >text
has text 'Job: payroll-nightly'
has text 'Reason: close; see #4'
ok as ada apply pay/jobs.ini
same "$(cat out)$(count)" $((before + 2))
ok pay/nightly.sh

behaviour "the files that people save read alike"
sed 's/$/\r/' pay/jobs.ini >pay/crlf.ini
{ printf '\xef\xbb\xbf' && cat pay/crlf.ini; } >pay/marked.ini
iconv -t UTF-16 pay/crlf.ini >pay/wide.ini
for file in crlf marked wide; do
    ok as ada apply "pay/$file.ini"
    said '0 to file, 0 waiting for an officer, 2 approved as declared'
done

behaviour "a changed script is refused by the job's name, in the trail and the report too"
echo '# changed' >>pay/nightly.sh
exits 3 pay/nightly.sh
said "job payroll-nightly: the script has changed since approval $nightly"
ok as olga audit list --json
same "$(jq -r 'select(.event == "get").detail' out | grep -c 'job payroll-nightly')" 2
as olga report --date today >out 2>err || true
printed 'job payroll-nightly'

behaviour "only what has changed is filed, and a second change replaces the pending request"
ok as ada apply pay/jobs.ini
said 'changed  payroll-nightly'
superseded=$(cat out)
echo '# again' >>pay/nightly.sh
ok as ada apply pay/jobs.ini
approve_printed
same "${#ids[@]} $(about "$superseded" state)" '1 revoked'
ok pay/nightly.sh
same "$(about "$nightly" state)" revoked
nightly=${ids[0]}

behaviour "errors give file and line, and then nothing is filed"
before=$(count)
printf '[job fresh]\nsecrets = db/payroll\nuser = %s\nreason = new\n' "$ME" >good.ini
faulty() { printf '%b' "$1" >bad.ini && exits 2 as ada apply good.ini bad.ini && said "bad.ini:$2"; }
faulty '[job a]\nsecret = db/payroll\n' '2: there is no key secret; did you mean secrets'
faulty '\n[job fresh]\nsecrets = db/payroll\nunit = a\nreason = r\n' '2: job fresh is declared already, at good.ini:1'
faulty '[job a]\nunit = a\nreason = r\nsecrets = db/payrol\n' '4: job a: there is no secret'
faulty '[job a]\nsecrets = db/payroll\nuser = no-such-user\nreason = r\n' '3: job a:'
faulty '[job a]\nsecrets = db/payroll\nunit = a\nreason = r\nscript = gone.sh\n' '5: job a:'
faulty '[job a]\nsecrets = db/payroll\nunit = a\nreason = r\nexpires = 2001-01-01\n' '5: job a:'
: >empty.ini
exits 2 as ada apply empty.ini --prune
said 'empty.ini is empty'
same "$(count)" "$before"

behaviour "an export is a manifest of what is approved, and applying it files nothing"
approve_job db/payroll --unit older --reason $'two\nlines; "quoted"'
ok as ada apply --export
cp out exported.ini
has exported.ini '[job payroll-nightly]'
has exported.ini "[job job-$APPROVAL]"
ok as ada apply exported.ini
said '0 to file, 0 waiting for an officer, 3 approved as declared, 0 left'

behaviour "a job that has left is listed, and withdrawn only under --prune, by its own asker"
sed '/job bank-upload/,$d' pay/jobs.ini >pay/less.ini
ok as ada apply pay/less.ini
said 'left     bank-upload'
ok as otto apply pay/less.ini --prune
same "$(about "$upload" state)" approved
ok as ada apply pay/less.ini --prune
same "$(about "$upload" state) $(about "$APPROVAL" state)" 'revoked approved'

behaviour "an approval that is about to end is renewed"
restart_service +45d
ok as ada apply pay/less.ini
said 'renew    payroll-nightly'
has <(about "$(cat out)" statement) "$nightly"

behaviour "a hundred jobs take one PIN entry to file and one to approve"
for n in {1..100}; do printf '[job j%d]\nsecrets = db/payroll\nunit = j%d\nreason = r\n' "$n" "$n"; done >many.ini
ok as ada apply many.ini
approve_printed
ok as ada apply many.ini
said '100 approved as declared'

behaviour "a hook's approval that is replaced serves until its replacement is first used"
quietly as ada put hooked --generate
for hook in old new; do
    install -m 755 /dev/stdin "$hook-hook" <<<$'#!/bin/sh\nexit 0'
    printf '[job hooked]\nsecrets = hooked\nuser = %s\nrotate-with = %s\nreason = r\n' "$ME" "$T/$hook-hook" >hooked.ini
    quietly as olga approve "$(quietly as ada apply hooked.ini)" >/dev/null
done
ok bursar rotate hooked --hook ./old-hook --verify
ok bursar rotate hooked --hook ./new-hook --verify
exits 3 bursar rotate hooked --hook ./old-hook --verify
