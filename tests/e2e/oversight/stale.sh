#!/usr/bin/env bash
# What takes effect is what the officer signed, and nothing that changed meanwhile.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person otto owner
add_person omar isp
quietly as ada put payroll --generate
ask() { quietly as "$1" request payroll --user "$ME" --reason run; }
# is_stale ID WORDS [OFFICER]: through `review`, which leaves the refusal to the service.
is_stale() {
    exits 1 as "${3:-olga}" approve "$1"
    said "request $1 is stale" && said "$2"
    ok typing "${3:-olga}" "$(lines "$FIRST_PIN" a d stale q)" review
    same "$(grep -c "request $1 is stale" err)" 2
    said "request $1 is denied"
}

behaviour a_job_request_is_stale_once_its_secret_has_another_owner_and_is_filed_afresh
id=$(ask ada)
quietly as ada transfer payroll otto
is_stale "$id" 'owned by otto'
said "bursar request --renew $id"
afresh=$(quietly as ada request --renew "$id")
ok as ada show "$afresh"
printed 'owned by otto' && lacks out Replaces
again=$(quietly as ada request --renew "$afresh")
exits 1 as olga approve "$afresh"
said 'is revoked'
quietly as olga approve "$again"
ok bursar get payroll

behaviour a_renewal_that_was_withdrawn_and_filed_afresh_still_replaces_the_approval
withdrawn=$(quietly as ada request --renew "$again")
quietly as ada withdraw "$withdrawn"
ok as olga approve "$(quietly as ada request --renew "$withdrawn")"
said "Replaces approval: $again,"
ok bursar get payroll
ok as ada show "$again" --json
printed '"revoked"'

behaviour a_profile_lists_every_number_that_it_moves
quietly as ada settings set min_length 11
id=$(quietly as ada settings set profile fdic)
ok as olga show "$id"
printed 'Also changes: min_length from 11 to 8'
quietly as ada settings set history 12
is_stale "$id" 'history from 12 to 10'

behaviour a_setting_is_stale_once_it_has_been_tightened
id=$(quietly as ada settings set min_length 10)
quietly as ada settings set min_length 12
is_stale "$id" 'From: 12'

behaviour a_pending_reseal_does_not_bring_back_a_slot_that_was_removed
id=$(quietly as ada keyslot reseal --pcrs 0)
quietly as ada keyslot remove tpm
is_stale "$id" 'Effect'
ok as ada keyslot list
lacks out tpm

behaviour a_waiver_does_not_pass_to_the_next_account_of_its_name
quietly as ada user add mia --role ism --unix-user "$ME" >/dev/null
id=$(quietly as ada waiver request --account mia --clause 6.a.8 --petition mou.txt)
quietly as ada user remove mia
quietly as ada user add mia --role ism --unix-user "$ME" >/dev/null
is_stale "$id" stale

behaviour nor_does_a_nomination_as_custodian
add_person carl ism
quietly as ada keyslot add carl
quietly as ada user remove carl
password=$(quietly as ada user add carl --role ism --unix-user "$ME")
new_card newcomer
quietly typing newcomer "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll carl
exits 3 as newcomer keyslot add
said 'has not been named'

behaviour nobody_approves_their_own_request_under_another_name
add_person nina owner
id=$(ask nina)
quietly as ada user remove nina
password=$(quietly as ada user add nora --role isp --unix-user "$ME")
pins[nina]='Hw4%nPz8-Gc3y-Lq5'
quietly as olga approve "$(quietly typing nina "$(lines "$password" "$FIRST_PIN" "${pins[nina]}")" enroll nora)"
exits 1 as nina approve "$id"
said 'the account nina was removed'
quietly as olga deny "$id" --reason stale

behaviour nor_does_what_a_compromised_account_asked_or_signed_count_after_its_pin_is_changed
add_person oona isp
quietly as ada settings set officers 2
id=$(ask ada)
quietly as omar approve "$id"
quietly as olga compromised omar
ok typing omar "$(lines "$FIRST_PIN" "${pins[nina]}")" list
pins[omar]=${pins[nina]}
ok as olga approve "$id"
said 'the signature of omar no longer counts' && said 'waits for a second officer'
ok as omar approve "$id"
said 'is approved'
id=$(ask otto)
quietly as olga compromised otto
ok typing otto "$(lines "$FIRST_PIN" "${pins[nina]}")" list
is_stale "$id" 'reported as compromised'

behaviour a_waivers_beneficiary_cannot_sign_first_and_so_block_it
id=$(quietly as ada waiver request --account oona --clause '6.a(8)' --petition mou.txt)
exits 3 as oona approve "$id"
said 'nobody waives a rule for their own account'
ok as olga approve "$id"
ok as omar approve "$id"
said 'is approved'
