#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

new_vault
add_payroll
add_person owen owner

behaviour lock_stops_fetches_and_a_custodians_card_starts_them_again
exits 3 as owen lock
ok as olga lock
is_locked 'bursar unlock'
exits 4 as olga list
same "$(grep -c 'bursar unlock' err)" 1
exits 3 as owen unlock
said 'not a custodian'
before=$(stored_slots)
ok as ada unlock
serves
recorded unlock 'by keyslot 1 of ada'

behaviour a_slot_is_wrapped_afresh_after_each_use
holds test "$(stored_slots)" != "$before"

behaviour unlocking_twice_is_harmless
ok as ada unlock
said 'unlocked already'

behaviour after_a_firmware_update_status_names_the_pcr_and_reseal_restores_unattended_start
extend_pcr 7
restart_service
is_locked 'PCR 7 changed since the key was sealed; after a firmware update'
exits 5 typing ada wrong-pin unlock
is_locked 'PCR 7 changed'
ok as ada unlock
said '1 failed attempt'
recorded login 'wrong PIN'
exits 3 as owen keyslot reseal
ok as ada keyslot reseal
same "$(<out)" ''
restart_service
serves

behaviour more_pcrs_need_no_officer
sqlite3 state/vault.db '.backup looser.db'
ok as ada keyslot reseal --pcrs 4,7
same "$(<out)" ''

behaviour the_looser_slot_does_not_come_back_with_its_file
stop_service
mv state stricter && cp -a stricter state
rm state/vault.db* && mv looser.db state/vault.db
start_service
is_locked rollback
stop_service
rm -r state && mv stricter state
start_service

behaviour nor_does_an_earlier_seal_under_the_new_rows_tag
sqlite3 state/vault.db '.backup earlier.db'
ok as ada keyslot reseal
stop_service
cp -a state later
sqlite3 state/vault.db "ATTACH 'earlier.db' AS old; UPDATE keyslots SET body = CAST((
    SELECT substr(body, 1, length(body) - 16) FROM old.keyslots WHERE key = 'tpm'
) || substr(body, -16) AS BLOB) WHERE key = 'tpm'"
start_service
is_locked 'was changed'
stop_service
rm -r state && mv later state
start_service

behaviour fewer_pcrs_need_an_officer
request=$(quietly as ada keyslot reseal --pcrs 4)
ok as ada keyslot list
printed 4,7
ok as olga approve "$request"
extend_pcr 7
restart_service
serves

behaviour an_expired_pin_is_changed_on_the_way
ok as ada lock
extend_pcr 4
restart_service +91d
exits 6 typing ada "$(lines "$FIRST_PIN" password)" unlock
is_locked 'PCR 4 changed'
ok typing ada "$(lines "$FIRST_PIN" "$SECOND_PIN")" unlock
pins[ada]=$SECOND_PIN
serves

behaviour five_failures_while_locked_disable_the_custodian_across_a_restart
restart_service +91d
for _ in 1 2 3; do exits 5 typing ada wrong-pin unlock; done
restart_service +91d
for _ in 1 2; do exits 5 typing ada wrong-pin unlock; done
exits 5 as ada unlock
said '6.a(13)'
is_locked 'PCR 4 changed'

behaviour recovery_revives_the_only_admin_and_leaves_the_vault_locked
ok as ada recover
is_locked 'PCR 4 changed'
ok typing ada "$(lines "$SECOND_PIN" "$THIRD_PIN")" unlock
pins[ada]=$THIRD_PIN
serves
recorded recover 'was locked-out'

behaviour a_custodian_who_forgot_the_pin_unblocks_the_card_and_unlocks
restart_service +91d
pins[ada]='Fs9&dJw2=Lu8e'
ok typing ada "$(lines 87654321 "${pins[ada]}")" pin unblock
ok typing ada "$(lines "${pins[ada]}" 'Pk4@rVe6~Xa3m')" unlock
pins[ada]='Pk4@rVe6~Xa3m'
serves

behaviour on_another_tpm_a_card_alone_does_not_open_the_vault
start_tpm other
restart_service +91d
is_locked 'another TPM'
exits 3 as ada unlock
said restore
is_locked
