#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

# move_to TPM|none: an empty state folder on another machine.
move_to() {
    stop_service
    rm -r state
    if [[ $1 == none ]]; then TCTI=; else start_tpm "$1"; fi
    start_service "${2:-}"
}

start_tpm
start_service
init_vault
quietly bursar backup early.backup
add_person olga isp
add_payroll
add_person owen owner
unanswered=$(quietly as ada request db/payroll --user "$ME" --reason "another job")
quietly bursar backup good.backup

behaviour a_damaged_backup_leaves_an_empty_state_folder_empty
move_to second
head -c 5000 good.backup >bad.backup
exits 1 as ada restore bad.backup
exits 4 bursar status
printed uninitialized

behaviour nothing_is_replaced_before_a_custodian_has_opened_the_backup
exits 3 as owen restore good.backup
is_locked 'a backup waits'
exits 3 as ada unlock
kill_service
start_service
exits 4 bursar status
printed uninitialized

behaviour until_an_officer_has_signed_nothing_is_released_or_added
request=$(quietly as ada restore good.backup)
is_pending
exits 4 as ada user add mallory --role isp --unix-user "$ME"
exits 4 as ada keyslot reseal
exits 4 as ada put db/payroll <<<"$SECOND_PIN"
exits 4 as olga approve "$unanswered"
restart_service
ok as ada unlock
is_pending

behaviour a_denied_restore_stays_pending_and_can_be_asked_for_again
ok as olga deny "$request" --reason 'who asked for this?'
is_pending
request=$(quietly as ada restore)

behaviour once_approved_the_vault_serves_and_starts_unattended_on_the_new_tpm
ok as olga approve "$request"
serves
recorded restore 'a backup, dated'
restart_service
serves

behaviour a_damaged_store_is_replaced_and_kept_aside
stop_service
sqlite3 state/vault.db 'DELETE FROM grants'
start_service
is_locked 'fails its check'
exits 5 typing ada wrong-pin restore good.backup
ok bursar restore --cancel
exits 2 bursar restore --cancel
ok as olga approve "$(quietly as ada restore good.backup)"
serves
same "$(sqlite3 state/replaced-*-1.db 'SELECT count(*) FROM grants')" 0

behaviour another_schema_serves_nothing_and_can_be_restored_over
sqlite3 state/vault.db 'CREATE INDEX extra ON holds (body)'
exits 4 bursar get db/payroll
restart_service
exits 4 bursar get db/payroll
said schema
exits 1 typing ada "$FIRST_PIN" init --admin ada
ok as olga approve "$(quietly as ada restore good.backup)"
serves

behaviour the_officer_sees_the_date_of_the_backups_last_commit_and_not_that_of_its_header
move_to none +2d
{ head -c 12 good.backup && printf '\0\0\0\0\377\0\0\0' && head -c 92 good.backup | tail -c +21; } >header
{ cat header && openssl sha256 -binary header && tail -c +125 good.backup; } >redated.backup
request=$(quietly as ada restore redated.backup)
ok as olga show "$request"
printed "a backup, dated $(date +%F)"

behaviour a_restore_is_stale_once_the_service_has_gained_a_tpm
start_tpm gained
restart_service +2d
ok as ada unlock
exits 1 as olga approve "$request"
said 'now runs with a TPM'

behaviour a_host_without_a_tpm_can_take_the_vault
move_to none
ok as olga approve "$(quietly as ada restore good.backup)"
serves
restart_service
is_locked 'only by card'

behaviour a_backup_from_before_the_first_officer_gives_the_admin_no_officer_alone
ok as ada unlock
ok as olga approve "$(quietly as ada restore early.backup)"
password=$(quietly as ada user add mallory --role isp --unix-user "$ME")
new_card mallory
ok typing mallory "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll mallory
exits 5 as mallory requests
move_to none
ok as ada restore early.backup
same "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM state WHERE key = 'officers'")" 1
exits 4 as ada user add mallory --role isp --unix-user "$ME"

behaviour a_backup_whose_accounts_have_all_lapsed_comes_back
move_to third +200d
set_owner_password owner-secret
exits 5 as ada restore good.backup
said '6.a(8)'
ok as ada recover
request=$(quietly typing ada "$(lines "$FIRST_PIN" "$SECOND_PIN" owner-secret)" restore)
pins[ada]=$SECOND_PIN
password=$(quietly as ada user reset olga)
ok typing olga "$(lines "$password" "$FIRST_PIN" "$SECOND_PIN")" enroll olga
pins[olga]=$SECOND_PIN
ok as olga approve "$request"
restart_service +200d
serves

behaviour another_vaults_backup_replaces_nothing
move_to none
new_card eve
ok typing eve "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin eve --seal card --allow-pin-fd
exits 3 as eve restore good.backup
said 'another vault'
restart_service
exits 3 as ada restore good.backup
ok as eve unlock
