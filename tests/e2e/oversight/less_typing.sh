#!/bin/bash
# Many answers under one PIN, withdrawals, shorter terms, tickets and early checks.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person otto owner
quietly as ada put payroll --generate
quietly as ada put ledger --generate
ask() { quietly as ada request payroll --user "$ME" "$@"; }
about() { quietly as ada show "$1" --json | jq -r ".$2"; }
last_record() { quietly as olga audit list --json | jq -rs "map(select($1)) | last | .detail"; }

behaviour "a request that equals a pending one gives that one's id"
id=$(ask --reason nightly --expires 90d)
same "$(ask --reason nightly --expires 90d)" "$id"
holds test "$(ask --reason nightly --expires 91d)" != "$id"
holds test "$(ask --reason nightly --expires 90d --ticket T-1)" != "$id"
holds test "$(quietly as otto request payroll --user "$ME" --reason nightly --expires 90d)" != "$id"

behaviour "the asker withdraws a request or an approval, and nobody else does"
exits 3 as otto withdraw "$id"
ok as ada withdraw "$id"
exits 1 as olga approve "$id"
exits 1 as ada withdraw "$id"
again=$(ask --reason nightly --expires 90d)
holds test "$again" != "$id"
quietly as olga approve "$again"
ok bursar get payroll
ok as ada withdraw "$again"
exits 3 bursar get payroll

behaviour "a refusal and its record say why, and the advice keeps the conditions"
said "approval $again was revoked or replaced; an owner can ask again with: bursar request --renew $again"
has <(last_record '.event == "get"') "approval $again was revoked or replaced"

behaviour "one PIN entry signs many, each by itself, and one that fails holds up no other"
mapfile -t ids < <(for n in 1 2 3; do ask --reason "job $n" --unit "job$n"; done)
exits 1 as olga approve "${ids[0]}" "$id" "${ids[@]:1}"
said '3 of 4 were signed'
for each in "${ids[@]}"; do
    ok as olga audit approval "$each" proof
    ok openssl dgst -sha256 -verify "proof/approval-$each".pem -signature "proof/approval-$each".{sig,txt}
done
ok as olga revoke "${ids[@]}" --reason over
same "$(about "${ids[2]}" state)" revoked

behaviour "an officer shortens a term, signs the shorter one, and cannot lengthen it"
id=$(ask --reason brief --expires 30d --job brief)
exits 2 as olga approve "$id" --expires 31d
ok as olga approve "$id" --expires 2d
same "$(about "$id" until | cut -c1-10)" "$(date -u -d '2 days' +%F)"
ok as olga audit approval "$id" proof
has "proof/approval-$id.txt" "Until: $(date -u -d '2 days' +%F)"
ok bursar get payroll
same "$(last_record '.event == "get"')" "version 1; job brief; its approval ends on $(date -u -d '2 days' +%F)"
short=$(ask --reason 'in review' --unit reviewed)
mapfile -t others < <(quietly as ada requests --state pending --json | jq "select(.id != $short).id")
quietly as olga deny "${others[@]}" --reason tidy
ok typing olga "$(lines "$FIRST_PIN" t 5d a)" review
same "$(about "$short" until | cut -c1-10) $(about "$short" state)" "$(date -u -d '5 days' +%F) approved"

behaviour "a denied request is filed again with changes, and a renewal stays the same job"
denied=$(ask --reason 'too wide' --job wide)
quietly as olga deny "$denied" --reason 'name the unit'
ok as ada request --renew "$denied" ledger --unit pay --reason narrower
about "$(cat out)" statement >text
for line in 'Secret: ledger' pay.service narrower wide "$ME"; do has text "$line"; done
lacks text 'Secret: payroll'
exits 2 as ada request --renew "$id" ledger
exits 2 as ada request --renew "$id" --user nobody

behaviour "a ticket is signed and recorded, for any kind of request"
id=$(ask --reason ticketed --ticket CHG-1042 --unit ticketed)
has <(last_record '.event == "request"') 'ticket CHG-1042'
quietly as olga approve "$id"
has <(last_record '.event == "approve"') 'ticket CHG-1042'
has <(about "$id" statement) 'Ticket: CHG-1042'
same "$(about "$(quietly as ada emergency request payroll --reason down --ticket INC-7)" ticket)" INC-7

behaviour "arguments, dates and the role are checked before the PIN is asked for"
unasked() { exits "$1" typing "$2" wrong-pin "${@:3}"; }
unasked 2 ada request payroll --user "$ME" --reason why --expires 2001-01-01
unasked 2 ada request payroll --user "$ME" --reason why --expires soon
unasked 2 ada request payroll --user "$ME" --reason why --script missing.sh
unasked 2 ada request payroll --user "$ME" --reason why --job 'two words'
unasked 2 olga approve 12 x
unasked 2 olga audit list --since 31/12/2030
unasked 2 olga report --date 2031-02-30
unasked 2 ada requests --state open
unasked 2 ada settings set officers many
unasked 3 ada approve "$id"
unasked 3 otto user add eve --role owner --unix-user "$ME"
unasked 3 olga put payroll --generate
has <(last_record '.event == "approve" and .outcome == "refused"') 'ada may not do this'
same "$(quietly as olga audit list --json | jq -s 'map(select(.event == "login" and .outcome != "ok")) | length')" 0

behaviour "after its end, a shortened approval is refused with its name and date"
restart_service +3d
exits 3 bursar get payroll
said "job brief: approval"
said "expired on $(date -u -d '2 days' +%F)"
