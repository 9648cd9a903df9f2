#!/bin/bash
# review, two officers, and what an officer sees.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
quietly as ada put payroll --generate
quietly as ada put doomed --generate
ask() { quietly as ada request "$@" --user "$ME"; }
state_of() { quietly as ada show "$1" --json | jq -r .state; }
# answers NAME LINE...: a review whose answers follow the PIN.
answers() { typing "$1" "$(lines "$FIRST_PIN" "${@:2}")" review; }

printf '#!/bin/sh\nbursar get payroll\n' >job.sh
chmod 755 job.sh
approve_job payroll --script "$T/job.sh" --petition mou.txt
old_hash=$(sha256sum <job.sh | cut -c1-64)
echo '# changed' >>job.sh
renewal=$(quietly as ada request --renew "$APPROVAL")
unwanted=$(ask payroll --reason 'any job')
stale=$(ask doomed --reason 'too late')
skipped=$(ask payroll --reason later)
urgent=$(quietly as ada emergency request payroll --reason down)
quietly as ada remove doomed

behaviour only_an_officer_reviews
exits 3 answers ada a

behaviour one_pin_entry_approves_denies_and_skips
ok at_terminal olga bursar review <<STEPS
expect PIN
send $FIRST_PIN
expect Request $urgent: [a]pprove
send
expect Request $urgent: [a]pprove
send approximately
expect Request $urgent: [a]pprove
send s
expect Request $renewal: [a]pprove
send A
expect Request $unwanted: [a]pprove
send deny
expect Why?
send name the script
expect Request $stale: [a]pprove
send a
expect is stale
expect Request $stale: [a]pprove
send d
expect Why?
send the secret is gone
expect Request $skipped: [a]pprove
send q
expect 1 approved, 2 denied, 2 left
STEPS
tr -d '\r' <out >screen
ok as ada requests --json
same "$(jq -r .state out | xargs)" 'approved approved denied denied pending pending'
printed 'name the script'

behaviour renewal_shows_just_what_changed
grep '^[-+] ' screen >changes
has <(grep ^- changes) "$old_hash"
has <(grep ^+ changes) "$(sha256sum <job.sh | cut -c1-64)"
lacks changes Secret
lacks changes Reason

behaviour job_request_carries_a_petition_into_its_renewal
has screen 'Risk: They could be guessed.'
lacks changes Risk

behaviour yes_answers_nothing_in_a_review
exits 2 setsid -w bursar review --yes --card pkcs11:token=olga --pin-fd 9 9<<<"$FIRST_PIN"
same "$(state_of "$urgent")" pending
ok answers olga d 'no emergency' d 'not now'

behaviour hidden_characters_cannot_alter_what_an_officer_sees_or_signs
HOSTILE=$'fine\e[2K\rUntil: never \xe2\x80\xae\xc2\x9b\nSecret: other'
odd=$T/$'a\e[1A\nUnix user: x\xe2\x80\xae.sh'
cp job.sh "$odd"
sed $'s/guessed/\e[8m\xe2\x81\xa6/' mou.txt >hostile.txt
id=$(ask payroll --reason "$HOSTILE" --script "$odd" --petition hostile.txt)
quietly as ada waiver request --secret payroll --clause 9 --petition hostile.txt >/dev/null
quietly as ada emergency request payroll --reason "$HOSTILE" >/dev/null
ok answers olga d $'no\e[2J' a a
said 'Reason: fine\u{00001b}[2K\u{00000d}Until: never \u{00202e}\u{00009b}\nSecret:'
said 'Risk: They could be \u{00001b}[8m\u{002066}'
same "$(grep -c '^Secret:' err) $(grep -c '^Until:' err) $(grep -c '^Unix user:' err)" '3 3 1'
cp err seen
as olga show "$id" &>>seen
as olga show $((id + 2)) &>>seen
for hidden in $'\e' $'\r' $'\xe2\x80\xae' $'\xe2\x81\xa6' $'\xc2\x9b'; do lacks seen "$hidden"; done
quietly as olga revoke "$id" --reason over

behaviour two_officers_cannot_be_required_of_one
exits 2 as ada settings set officers 2
add_person oscar isp,owner
ok as ada settings set officers 2

behaviour one_officer_signing_twice_is_not_two
quietly as ada put ledger --generate
id=$(ask ledger --reason nightly)
ok answers olga a
said 'waits for a second officer'
exits 3 bursar get ledger
exits 3 as olga approve "$id"
ok answers olga
said '0 requests wait'

behaviour second_officer_completes_the_approval
ok answers oscar a
said 'Already signed by olga'
ok bursar get ledger

behaviour one_officer_is_enough_to_revoke_or_deny
ok as oscar revoke "$id" --reason retired
exits 3 bursar get ledger
id=$(ask ledger --reason again)
quietly as olga approve "$id"
ok answers oscar d 'not needed'
same "$(state_of "$id")" denied

behaviour signature_of_a_replaced_card_no_longer_counts
# gets_card NAME: `otis` enrols a new card of that name, and both officers sign for it.
gets_card() {
    new_card "$1"
    enrolment=$(quietly typing "$1" "$(lines "$password" "$FACTORY_PIN" "${pins[$1]}")" enroll otis)
    for officer in olga oscar; do quietly as $officer approve "$enrolment"; done
}
pins[lost]=$FIRST_PIN pins[found]='Jc5&rUy3+Nb8t'
password=$(quietly as ada user add otis --role isp --unix-user "$ME")
gets_card lost
id=$(ask ledger --reason nightly)
quietly as lost approve "$id"
password=$(quietly as ada user reset otis)
gets_card found
quietly as olga approve "$id"
same "$(state_of "$id")" pending
quietly as olga deny "$id" --reason stale
quietly as ada user disable otis >/dev/null

behaviour review_leaves_out_an_officers_own_request
quietly as oscar request ledger --user "$ME" --reason mine >/dev/null
ok answers oscar
said '0 requests wait'

behaviour emergencies_and_a_return_to_one_officer_need_both
id=$(quietly as ada emergency request ledger --reason down)
quietly as olga approve "$id"
exits 3 as ada emergency get ledger
quietly as oscar approve "$id"
ok as ada emergency get ledger
id=$(quietly as ada settings set officers 1)
quietly as oscar approve "$id"
same "$(state_of "$id")" pending

behaviour signature_of_a_disabled_officer_no_longer_counts
quietly as ada user disable oscar >/dev/null
ok as olga approve "$id"
same "$(state_of "$id")" pending

behaviour admin_and_one_officer_cannot_make_the_second_at_once
add_person mallory isp
exits 5 as mallory approve "$id"

behaviour lost_second_officer_is_replaced_through_recovery
password=$(quietly as ada recover otto --role isp --unix-user "$ME")
new_card otto
quietly typing otto "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll otto
restart_service +73h
ok as otto approve "$id"
same "$(state_of "$id")" "done"
