#!/usr/bin/env bash
# The main job: seal, ask, approve, fetch, and every way in which a fetch is refused.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

VALUE='Zq4!mXw8-pLc3#Rv'
new_vault
add_person both owner,isp

behaviour "a fetch before approval is refused, in the same words as for no such secret"
ok as ada put db/payroll <<<"$VALUE"
exits 3 bursar get db/payroll
sed 's/payroll/nothing/g' err >expected
exits 3 bursar get db/nothing
holds cmp err expected

behaviour "a pending request releases nothing"
ok as ada request db/payroll --user "$ME" --reason $'nightly run\n\e[2JUnix user: nobody'
id=$(cat out)
exits 3 bursar get db/payroll

behaviour "only an officer approves"
exits 3 as ada approve "$id"
said "needs the role isp"

behaviour "the officer sees who asks, whose secret, which job, why and until when"
ok as olga approve "$id"
said "Asked by: ada"
said "Secret: db/payroll (number 1, a password owned by ada)"
said "Unix user: $ME (uid $UID)"
said 'Reason: nightly run\n\u{00001b}[2JUnix user: nobody'
said "Until: $(date -d '+365 days' +%Y-%m)"
lacks err $'\e'

behaviour "the approved job gets the exact value, also after it was replaced"
ok bursar get db/payroll
holds cmp out <(printf %s "$VALUE")
ok bursar check db/payroll --json
same "$(jq -r .approval out)" "$id"
ok as ada put db/payroll <<<"x$VALUE"
same "$(bursar get db/payroll)" "x$VALUE"

behaviour "listings never hold a value"
ok as olga list --json
same "$(jq -r '[.name, .owner, .version] | join(" ")' out)" "db/payroll ada 2"
ok as olga show db/payroll --json
same "$(jq -c .approvals out)" "[$id]"
lacks out "$VALUE"
ok as olga requests --state approved --json
same "$(jq -r '.approved_by[0]' out)" olga

behaviour "a revocation holds from the next fetch on, and is final"
ok as olga revoke "$id" --reason "the job is retired"
exits 3 bursar get db/payroll
exits 1 as olga approve "$id"
ok as ada show "$id"
printed "the job is retired"

behaviour "a denied request cannot be approved"
id=$(quietly as ada request db/payroll --user "$ME" --reason again)
ok as olga deny "$id" --reason "no need"
exits 1 as olga approve "$id"
exits 3 bursar get db/payroll

behaviour "an approval for another Unix user does nothing for this one"
approve_job db/payroll --user $((UID + 1))
exits 3 bursar get db/payroll

behaviour "nobody approves their own request"
id=$(quietly as both request db/payroll --user "$ME" --reason mine)
exits 3 as both approve "$id"
said "their own request"
exits 3 bursar get db/payroll

behaviour "only its owner replaces or removes a secret, until it is transferred"
exits 3 as both put db/payroll <<<"y$VALUE"
exits 3 as both remove db/payroll
exits 3 as both transfer db/payroll both
ok as ada transfer db/payroll both

behaviour "a new secret under an old name inherits neither approvals nor requests"
approve_job db/payroll
ok as both remove db/payroll
ok as ada put db/payroll <<<"z$VALUE"
exits 3 bursar get db/payroll
exits 1 as olga approve "$id"
said "is stale"
exits 3 bursar get db/payroll

behaviour "an approval ends by itself, and no earlier clock brings it back"
approve_job db/payroll --expires 2d
restart_service +1d
ok bursar get db/payroll
restart_service +3d
exits 3 bursar get db/payroll
restart_service ""
exits 3 bursar get db/payroll

behaviour "every fetch, refusal, login and change has its record"
ok as olga audit list --json
count() { jq -s --arg e "$1" --arg o "$2" 'map(select(.event == $e and .outcome == $o)) | length' out; }
same "$(count get ok)" 3
same "$(count get refused)" 11
same "$(count put ok) $(count put refused) $(count revoke ok) $(count deny ok)" "3 1 1 1"
same "$(count request.expired ok) $(count clock.back failed)" "1 1"
holds test "$(count login ok)" -gt 25

behaviour "no value or PIN is in the state folder, the log or an error"
for secret in "$VALUE" "$FIRST_PIN"; do
    for place in state service.log all-errors; do lacks "$place" "$secret"; done
done
