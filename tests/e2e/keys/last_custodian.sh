#!/usr/bin/env bash
# A locked vault knows no times and no waivers, and must still let a recovered custodian in.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/oversight.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

start_service
init_vault --seal card
add_person olga isp
add_person otto isp
add_custodian otto
add_payroll

behaviour a_waiver_of_the_lock_out_does_not_stand_in_the_way_of_recovery
waive --account ada --clause '6.a(13)'
restart_service
for _ in 1 2 3 4 5; do exits 5 typing ada wrong-pin unlock; done
exits 5 as ada unlock
ok as ada recover
ok typing ada "$(lines "$FIRST_PIN" "$SECOND_PIN")" unlock
pins[ada]=$SECOND_PIN
serves

behaviour a_disabled_officer_does_not_skip_the_wait_by_getting_locked_out
ok as ada user disable otto
ok as ada user reset otto
for _ in 1 2 3 4 5; do exits 5 typing otto guess enroll otto; done
ok as otto recover
said 'can act as an officer from'

behaviour an_officer_whose_wait_ends_while_the_vault_is_locked_can_unlock_it
restart_service +71h
exits 5 typing otto "$(lines "$FIRST_PIN" "$SECOND_PIN")" unlock
said 'waiting period'
is_locked
restart_service +73h
ok typing otto "$(lines "$FIRST_PIN" "$SECOND_PIN")" unlock
serves
