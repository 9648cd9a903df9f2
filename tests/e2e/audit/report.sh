#!/usr/bin/env bash
# The daily exception report: what it finds, its forms, and its sign-off.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

new_vault
add_person ivy ism
add_person bob owner
quietly as ada put db/payroll --generate
approve_job db/payroll
ok bursar get db/payroll

# findings KIND JQ-TEXT: from the JSON report in `out`.
findings() { jq -r ".findings[] | select(.kind == \"$1\") | \"$2\"" out; }
wrong_pin() { exits 5 typing "$1" 'Wrong#pin-77' list; }

behaviour "an ordinary day's report is nearly empty, also with a mistyped PIN"
wrong_pin bob
ok as ivy report
same "$(wc -l <out)" 5
printed "Exception report for $(day 0) (UTC) so far"
printed "Nothing needs action"
printed "1 fetch,"

behaviour "only the ISM and officers read it, and only for a day that it covers"
exits 3 as ada report
exits 2 as ivy report --date "$(day 1)"
exits 2 as ivy report --date "$(day -1)"
exits 2 as ivy report --date soon
exits 2 as ivy report --format pdf

behaviour "failed logins, a lock-out, and refusals with their user and program are found"
for _ in 1 2 3 4; do wrong_pin bob; done
exits 5 as bob list
for _ in 1 2; do exits 125 bursar run --env P=db/ledger -- /usr/bin/true; done
ok as ivy report --json
same "$(findings failed-logins '\(.subject) \(.count)')" $'bob 1\nbob 5'
same "$(findings lock-out '\(.subject)')" bob
same "$(findings refused-fetch '\(.subject) \(.user) \(.program) \(.count)')" \
    "db/ledger $ME $(realpath /usr/bin/true) 2"
same "$(jq '[.hours[].refusals] | add' out)" "$(jq .refusals out)"

behaviour "an emergency release and a compromise are found"
quietly as ada put db/old --generate
emergency=$(quietly as ada emergency request db/old --reason "the batch host is down")
quietly as olga approve "$emergency" >/dev/null
quietly as ada emergency get db/old >/dev/null
quietly as ada compromised db/old --reason "it was in a ticket" >/dev/null
ok as ivy report --json
same "$(findings emergency '\(.subject) \(.actor) \(.request)')" "db/old ada $emergency"
same "$(findings compromise '\(.subject)' | sort -u)" db/old
same "$(findings overdue '\(.subject)')" db/old
quietly as ada remove db/old

behaviour "the day so far can be signed off, by the ISM alone"
exits 3 as olga report --sign-off
ok as ivy report --sign-off
said "Lock-outs: bob"
ok as olga report
printed "The day so far was signed off by ivy"

behaviour "days that were missed are prepared with nobody present, and handed over in order"
approve_job db/payroll --user 54321 --expires 15d
ending=$APPROVAL
cat >mail <<END
#!/bin/sh
test ! -e '$T/mail-is-down' || { echo "no route to the relay"; exit 1; }
cat >'$T/mailed-'"\$1" && echo "\$1 \$2" >>'$T/mail.list'
END
chmod 755 mail
printf 'report_program = %s\nreport_format = html\n' "$T/mail" >bursard.conf
touch mail-is-down
restart_service +3d
eventually status_warns "report_program has failed"
rm mail-is-down
restart_service +3d
eventually grep -q "$(day 2)" mail.list
same "$(cut -d' ' -f1 mail.list | paste -sd' ') $(tail -1 mail.list)" "$(day 0) $(day 1) $(day 2) $(day 2) 0"
ok as ivy report --date "$(day 0)" --format html
has "mailed-$(day 0)" "Lock-outs"
ok as ivy report --json
same "$(findings change '\(.detail)' | grep -c "no route to the relay")" 1

behaviour "a day's findings are its own, and an approval is announced before it ends"
ok as ivy report --date "$(day 1)" --json
same "$(jq -c '[.complete, .records, [.findings[] | [.kind, .request]]]' out)" "[true,0,[[\"ending\",$ending]]]"

behaviour "a sign-off is stored once, and openssl verifies it"
ok as ivy report --date "$(day 0)" --sign-off --note $'asked bob \u202e<b>'
exits 1 as ivy report --date "$(day 0)" --sign-off
said "has signed off the report for $(day 0) already"
ok as olga report --list --json
same "$(jq -r '"\(.complete) \(.signed_by)"' out | paste -sd,)" "true ivy,false ivy,true null,true null"
ok as olga audit sign-off "$(day 0)" proof
name=proof/sign-off-$(day 0)
ok openssl dgst -sha256 -verify "$name.pem" -signature "$name.sig" "$name.txt"
has "$name.txt" "Lock-outs: bob"
has "$name.txt" 'Note: asked bob \u{00202e}<b>'
exits 2 as olga audit sign-off "$(day 1)"

behaviour "a step back of the clock is reported, although its day has been"
restart_service +1d
restart_service +2d
ok as ivy report --date "$(day 1)" --json
same "$(findings clock '\(.detail)' | grep -c 'the clock went back')" 1
ok as ivy report --date "$(day 0)"
printed "Signed off by ivy"

behaviour "unused approvals and waivers, and unusual jobs, are found"
printf '%s: some words\n' Background 'Area of non-compliance' Risk Justification 'Compensating controls' >petition
approve_job db/payroll --user 54322
idle=$APPROVAL
quietly as ada put db/legacy --generate
waiver=$(quietly as ada waiver request --secret db/legacy --clause '6.a(7)' --petition petition --expires 45d)
quietly as olga approve "$waiver" >/dev/null
{
    fetches 20 "$(at 20 2)" 86400 db/nightly
    fetches 40 "$(at 40 2)" 1 db/nightly
} | write_history +41d
ok as ivy report --date "$(day 39)" --json
is_silent findings unusual '\(.detail)'
ok as ivy report --date yesterday --json
same "$(findings unusual '\(.subject) \(.uid): \(.detail)')" "db/nightly 54321: 40 fetches, where its busiest day had 1"
same "$(findings unused '\(.request)' | paste -sd' ')" "$idle $waiver"
same "$(findings ending '\(.request)')" "$waiver"
is_silent findings overdue '\(.subject)'

behaviour "a password is overdue after 90 days, unless that is waived"
restart_service +75d
quietly as ada put db/fresh --generate
quietly as olga approve "$(quietly as ada waiver request --secret db/legacy --clause '6.a(7)' --petition petition)" >/dev/null
quietly typing ivy "$(lines "$FIRST_PIN" 'Zr4%mKw9-Hd2x')" pin change
pins[ivy]='Zr4%mKw9-Hd2x'
restart_service +92d
ok as ivy report --date "$(day 88)" --json
same "$(findings overdue '\(.subject)') $(findings ending '\(.subject)')" " db/payroll"
ok as ivy report --date yesterday --format csv
same "$(grep overdue out)" "\"$(day 91)\",\"overdue\",true,\"6.a(7)\",\"db/payroll\",,,,,1,,,\"overdue since $(day 90); its owner is ada\","$'\r'
