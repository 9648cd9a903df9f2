#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

# enrols ACCOUNT CARD PASSWORD: with a new card.
enrols() { typing "$2" "$(lines "$3" "$FACTORY_PIN" "$THIRD_PIN")" enroll "$1"; }

new_vault
quietly as ada put db/payroll <<<"$VALUE"
approve_job db/payroll --expires 365d
add_person carl owner

behaviour recovery_needs_a_custodians_card_and_pin
exits 3 as carl recover ada
exits 5 typing ada wrong-pin recover
exits 2 as ada recover
said 'needs no recovery'
exits 2 as ada recover carl
exits 2 as ada recover nobody

behaviour the_only_custodians_card_cannot_be_replaced_before_there_is_another
password=$(quietly as ada user reset ada)
new_card ada2
exits 6 enrols ada ada2 "$password"
said 'no card could unlock'
ok as ada recover
ok typing ada "$(lines "$FIRST_PIN" "$SECOND_PIN")" list
pins[ada]=$SECOND_PIN
add_custodian carl

behaviour the_only_admin_replaces_a_lost_card_through_another_custodian
password=$(quietly as carl recover ada)
recorded recover 'invited to enrol'
ok enrols ada ada2 "$password"
said 'ada has another card now'
pins[ada2]=$THIRD_PIN
exits 5 as ada list
exits 3 as ada2 recover
ok as olga approve "$(quietly as ada2 keyslot add)"
ok as ada2 keyslot remove 1
ok as ada2 lock
ok as ada2 unlock

behaviour recovery_cannot_put_an_active_officer_aside
exits 3 as carl recover olga

behaviour an_appointed_officer_is_announced_and_any_officer_can_cancel
password=$(quietly as carl recover mallory --role isp --unix-user "$ME")
new_card mallory
ok enrols mallory mallory "$password"
pins[mallory]=$THIRD_PIN
exits 5 as mallory list
ok bursar status
said 'a recovery makes mallory an officer'
exits 3 as ada2 recover --cancel mallory
ok as olga recover --cancel mallory
exits 2 as olga recover --cancel mallory

behaviour an_officer_who_lost_the_card_is_appointed_anew_after_three_days
password=$(quietly as carl recover otto --role isp --unix-user "$ME")
new_card otto
ok enrols otto otto "$password"
pins[otto]=$THIRD_PIN
restart_service +71h
exits 5 as otto list
restart_service +73h
ok as otto list
exits 5 as mallory list

behaviour a_disabled_custodians_card_still_serves_for_recovery
ok as ada2 user disable carl
ok as carl recover abe --role admin --unix-user "$ME"
holds test -s out

behaviour a_quiet_year_with_every_account_idle_and_a_changed_pcr_comes_back
extend_pcr 7
restart_service +370d
is_locked 'PCR 7 changed'
exits 5 as ada2 unlock
said '6.a(8)'
is_locked 'PCR 7 changed'
ok as ada2 recover
is_locked 'PCR 7 changed'
pins[ada2]='Fs9&dJw2=Lu8e'
ok typing ada2 "$(lines "$THIRD_PIN" "${pins[ada2]}")" unlock
ok as ada2 keyslot reseal
password=$(quietly as ada2 user reset olga)
ok typing olga "$(lines "$password" "$FIRST_PIN" "$SECOND_PIN")" enroll olga
pins[olga]=$SECOND_PIN
ok as olga approve "$(quietly as ada2 request db/payroll --user "$ME" --reason 'another year')"
restart_service +370d
serves
lacks all-errors "$VALUE"
