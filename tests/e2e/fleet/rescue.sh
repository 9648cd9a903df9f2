#!/usr/bin/env bash
# Members that an update has locked, with nobody logging in to them.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

new_authority
add_hosts one two three
signed fleet group payroll --add one --add two --add three
quietly as ada put db/payroll --kind key <<<payroll-first
approve_job db/payroll --group payroll
settled one two three

pcr_of() { TCTI=swtpm:path=$T/$1-tpm/sock tpm pcrread sha256:7 | sed -n 's/.*0x//p' | tr A-F a-f; }
is_locked() { is_refused "$1" db/payroll 4; }

behaviour locked_hosts_ask_by_themselves_in_one_request_that_shows_the_change
stop_courier one
holds gets one db/payroll payroll-first # a record that is not sent
reboot_host one 1
first=$(rescue_of one)
reboot_host two 1
reboot_host three 2
request=$(rescue_of one two three)
eventually says one "bursar approve $request"
holds is_locked one
said 'PCR 7 changed'
lacks one/state "$(password_of one)"
holds status_warns "locked 3 of the fleet's hosts"
holds shows authority '"locked_hosts":3'
ok as olga requests --json
same "$(jq -r "select(.id >= $first and .state == \"pending\") | .subject" out)" '3 hosts'
ok as ada fleet list --json
same "$(row_of two .state)" locked
has <(row_of two .problem) 'PCR 7 changed'
ok as olga show "$request"
for words in 'PCR 7 changed on 2 hosts' 'PCR 7 changed on 1 host' "$(pcr_of one)" "$(pcr_of three)"; do printed "$words"; done
lacks <(db 'SELECT body FROM bursar.envelopes UNION ALL SELECT body FROM bursar.receipts') "$(pcr_of one)"

behaviour one_signature_covers_a_reboot_but_not_a_second_update
quietly as ada put db/payroll <<<payroll-second
stop_host one
cp -a one/state before-rescue
reboot_host one 1
extend_host two
quietly as ada rekey
stop_courier three
start_courier three --every 1s
ok as olga approve "$request"
eventually gets one db/payroll payroll-second
eventually gets three db/payroll payroll-second
again=$(rescue_of two)
holds is_locked two
has_each_record_once one
holds authority_has "audit WHERE host = 'one' AND event = 'get' AND request = $APPROVAL
    AND host_record < (SELECT host_record FROM audit WHERE host = 'one' AND event = 'fleet.reopen')"
holds authority_has "audit WHERE host = 'one' AND event = 'fleet.reopen' AND request = $request"

behaviour a_denied_host_stays_locked_until_a_person_asks_again
ok as olga deny "$again" --reason 'not our update'
reboot_host two 2
eventually says two "denied request $again"
holds authority_lacks "fleet WHERE key LIKE 'asked %' OR key LIKE 'waiting %'"
exits 2 as ada fleet rescue --except two
exits 2 as ada fleet rescue --except tow
exits 2 as ada fleet rescue --host one
said 'has not asked'

behaviour two_officers_sign_the_same_text_and_one_may_be_new_to_the_host
add_person oscar isp
quietly as ada settings set officers 2
request=$(quietly as ada fleet rescue --group payroll)
ok as oscar approve "$request"
holds authority_has "fleet WHERE key LIKE 'asked % two'"
ok as olga approve "$request"
eventually gets two db/payroll payroll-second

behaviour a_rescued_host_starts_by_itself_under_the_new_firmware_alone
reboot_host one 1
holds gets one db/payroll payroll-second
reboot_host one 0
holds is_locked one
request=$(rescue_of one)

behaviour a_host_that_opens_again_by_itself_ends_its_request
reboot_host one 1
eventually authority_has "audit WHERE event = 'request.expired' AND request = $request"
holds shows authority '"locked_hosts":0'

behaviour the_store_from_before_the_rescue_gets_no_second_answer
stop_host one
mv one/state present
cp -a before-rescue one/state
reboot_host one 1
eventually authority_has "audit WHERE detail LIKE 'a plea of one is from before%'"
holds is_locked one
stop_host one
rm -r one/state
mv present one/state

behaviour a_copy_of_the_disk_reaches_not_even_the_database
start_host thief
stop_host thief
rm -r thief/state
cp -a one/state thief/state
start_host thief
start_courier thief
eventually says thief 'cannot ask for its rescue: this is another TPM'
lacks courier-thief.log connected
stop_host thief

behaviour a_backup_of_a_member_has_no_kit
quietly on three backup three.backup
lacks three.backup attesting_key
has <(cat three/state/vault.db*) attesting_key

behaviour a_removed_host_gets_no_answer
reboot_host three 3
request=$(rescue_of three)
quietly as ada fleet remove three --reason stolen >/dev/null
exits 1 as olga approve "$request"
reboot_host three 3
eventually authority_has "audit WHERE detail = 'three asks for a rescue, and was removed'"
holds is_locked three

behaviour the_report_has_it
ok as olga report --date "$(date -u +%F)"
printed 'its TPM attests that PCR 7 changed'
printed 'rescued after an update'
ok as olga audit verify
