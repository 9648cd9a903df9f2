#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

slots() { as ada keyslot list --json 2>/dev/null | jq -sc 'map(.custodians // .slot)'; }

new_vault
add_payroll
add_person carl owner rsa
add_person dora owner

behaviour the_last_card_slot_cannot_be_removed
exits 6 as ada keyslot remove ada
exits 6 as ada keyslot remove 1
exits 2 as ada keyslot remove 9
exits 2 as ada keyslot add
said 'such a slot already'

behaviour a_new_slot_takes_an_admin_the_custodians_card_and_an_officer
exits 3 as carl keyslot add
exits 3 as carl keyslot add carl
exits 2 as ada keyslot add nobody
exits 2 as ada keyslot add carl carl
ok as ada keyslot add carl
same "$(<out)" ''
request=$(quietly as carl keyslot add)
same "$(slots)" '["tpm",["ada"]]'
ok as olga approve "$request"
ok as carl lock
ok as carl unlock
serves

behaviour no_officer_approves_a_slot_that_they_are_part_of
ok as ada keyslot add olga dora
ok as olga keyslot add
request=$(quietly as dora keyslot add)
exits 3 as olga approve "$request"

behaviour rekey_keeps_every_slot_and_value_and_no_old_slot_opens_the_store
sqlite3 state/vault.db '.backup old.db'
exits 3 as carl rekey
ok as ada rekey
serves
ok as ada lock
ok as carl unlock
restart_service
serves
stop_service
cp -a state good
sqlite3 state/vault.db "ATTACH 'old.db' AS old; REPLACE INTO keyslots SELECT * FROM old.keyslots"
start_service
is_locked 'fails its check'
exits 1 as carl unlock
stop_service
rm -r state && mv good state
start_service

behaviour a_rekey_that_the_tpm_cannot_finish_changes_nothing
kill_tpm
exits 4 as ada rekey
said 'nothing was changed'
serves
start_tpm
restart_service
serves

behaviour a_disabled_custodian_cannot_unlock
ok as ada user disable carl
said 'bursar keyslot remove 2'
ok as ada keyslot list
printed 'carl is disabled'
exits 6 as ada keyslot remove ada
exits 2 as ada user remove carl
ok as ada lock
exits 5 as carl unlock
is_locked
ok as ada unlock

behaviour removing_a_custodian_rekeys_and_marks_every_secret_due
value_rows() { sqlite3 -readonly state/vault.db 'SELECT hex(body) FROM versions'; }
before=$(value_rows)
ok as ada keyslot remove carl
holds test "$(value_rows)" != "$before"
same "$(slots)" '["tpm",["ada"]]'
ok as ada list --json
printed 'a custodian was removed'
exits 3 as carl recover
restart_service
serves

behaviour without_its_tpm_slot_the_vault_waits_for_a_card_until_an_officer_allows_a_new_one
ok as ada keyslot remove tpm
restart_service
is_locked 'only by card'
ok as ada unlock
request=$(quietly as ada keyslot reseal)
same "$(slots)" '[["ada"]]'
ok as olga approve "$request"
restart_service
serves
