#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

start_service
init_vault --seal card
add_person olga isp
add_payroll
add_person carl owner

behaviour a_vault_without_a_tpm_opens_by_card_after_each_start
restart_service
is_locked 'only by card'
ok as ada unlock
serves

behaviour each_of_two_custodians_proves_their_card_before_the_officer_is_asked
ok as ada keyslot add ada carl
same "$(<out)" ''
ok as olga approve "$(quietly as carl keyslot add)"
ok as ada keyslot remove 1

behaviour one_card_of_two_opens_nothing_however_often
ok as ada lock
ok as ada unlock
said 'until carl'
exits 4 bursar status
said 'waits for its second custodian'
ok as ada unlock
is_locked
ok as carl unlock
serves
recorded unlock 'of carl and ada'

behaviour a_part_serves_once_and_not_after_a_restart
ok as ada lock
ok as carl unlock
is_locked
restart_service
ok as ada unlock
is_locked
ok as carl unlock
serves

behaviour a_restore_takes_both_custodians_too
ok bursar backup vault.backup
ok as ada lock
ok as carl restore vault.backup
is_locked 'a backup waits'
ok as olga approve "$(quietly as ada restore)"
serves

behaviour a_part_lapses_after_15_minutes
no_part_waits() { [[ $(bursar status 2>&1) != *'second custodian'* ]]; }
restart_service '+0 x600'
ok as ada unlock
eventually no_part_waits
ok as carl unlock
is_locked

behaviour a_part_given_for_recovery_does_not_serve_an_unlock
restart_service +1d
ok as carl recover
ok as ada unlock
is_locked

behaviour when_both_pins_have_expired_each_goes_last_once
restart_service +91d
ok as ada unlock
exits 5 typing carl "$(lines "$FIRST_PIN" "$SECOND_PIN")" unlock
said 'let ada go last'
pins[carl]=$SECOND_PIN
is_locked
ok as carl unlock
ok typing ada "$(lines "$FIRST_PIN" "$SECOND_PIN")" unlock
pins[ada]=$SECOND_PIN
serves

behaviour when_both_have_gone_idle_each_recovers_last_once
restart_service +300d
ok as ada recover
ok as carl recover
ok as carl recover
ok as ada recover
is_locked
ok as ada unlock
exits 5 typing carl "$(lines "$SECOND_PIN" "$THIRD_PIN")" unlock
pins[carl]=$THIRD_PIN
ok as carl unlock
ok typing ada "$(lines "$SECOND_PIN" "$THIRD_PIN")" unlock
pins[ada]=$THIRD_PIN
serves

behaviour a_host_that_gains_a_tpm_gets_its_slot_from_an_officer
password=$(quietly as ada user reset olga)
ok typing olga "$(lines "$password" "$FIRST_PIN" "$SECOND_PIN")" enroll olga
pins[olga]=$SECOND_PIN
start_tpm
restart_service +300d
ok as ada unlock
ok as carl unlock
ok as olga approve "$(quietly as ada keyslot reseal)"
restart_service +300d
serves
