#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

flip_byte() {
    local byte
    byte=$(od -An -tu1 -j "$2" -N 1 "$1")
    printf '%b' "\\x$(printf %02x $((byte ^ 1)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# forge SQL: a backup with right checksums around an edited database.
forge() {
    tail -c +125 good.backup >forged.db
    sqlite3 forged.db "$1"
    same "$(stat -c %s forged.db)" $(($(stat -c %s good.backup) - 124))
    { head -c 60 good.backup && openssl sha256 -binary forged.db; } >header
    { cat header && openssl sha256 -binary header && cat forged.db; } >bad.backup
}

new_vault
add_payroll
head -c 1000000 /dev/urandom >large
quietly as ada put api/bundle --kind key --raw <large

behaviour a_backup_needs_no_card_from_the_services_user_and_holds_no_value
ok bursar backup good.backup
same "$(stat -c %a good.backup)" 600
lacks good.backup "$VALUE"
recorded backup bytes
exits 2 bursar backup no-such-folder/file
exits 2 bursar backup state

behaviour a_backup_that_fails_leaves_the_earlier_file
cp good.backup copy
exits 4 bursar backup good.backup --socket "$T/absent"
holds cmp good.backup copy
same "$(echo good.backup*)" good.backup

behaviour a_damaged_backup_is_refused_while_the_vault_serves
head -c -1 good.backup >bad.backup
exits 1 as ada restore bad.backup
said 'cut short'
{ cat good.backup && echo; } >bad.backup
exits 1 as ada restore bad.backup
said longer
cp good.backup bad.backup && flip_byte bad.backup 500000
exits 1 as ada restore bad.backup
said checksum
exits 1 as ada restore /dev/stdin < <(cat bad.backup)
said checksum
exits 2 as ada restore large
exits 2 as ada restore absent
exits 2 as ada restore good.backup --pcrs 4

behaviour a_forged_backup_is_refused_despite_right_checksums
forge 'DELETE FROM grants'
exits 1 as ada restore bad.backup
forge "UPDATE secrets SET body = CAST(zeroblob(4) || substr(body, 5) AS BLOB)"
exits 1 as ada restore bad.backup
said 'nothing was replaced'
forge 'DELETE FROM audit WHERE sequence = (SELECT max(sequence) FROM audit)'
exits 1 as ada restore bad.backup
said 'audit trail'
forge "PRAGMA writable_schema = ON; UPDATE sqlite_master
    SET sql = replace(sql, 'body BLOB NOT NULL', 'body CHECK(1)     ') WHERE name = 'holds'"
exits 1 as ada restore bad.backup
said schema
serves

behaviour the_vault_goes_on_as_it_is_until_an_officer_has_signed
ok as olga revoke "$APPROVAL" --reason 'by mistake'
exits 3 as olga restore good.backup
request=$(quietly as ada restore good.backup)
ok bursar status
exits 3 bursar get db/payroll
restart_service
ok as olga approve "$request"
holds grep -q 'revoked approvals' out err
serves
recorded restore 'the replaced store ended at'
ok as olga show "$request"
restart_service
serves

behaviour the_replaced_store_is_not_taken_up_under_the_running_service
is_turned_down() { [[ $(bursar status) == *"another copy"* ]]; }
cp state/replaced-*-1.db longer.db
rm state/vault.db* && mv longer.db state/vault.db
eventually is_turned_down
rm -f state/vault.db state/vault.db-wal state/vault.db-shm
mv state/vault.db.rescued state/vault.db
eventually bursar status
serves

behaviour the_replaced_store_is_kept_but_no_longer_opens_by_itself
stop_service
cp -a state restored
rm -f state/vault.db*
cp state/replaced-*-1.db state/vault.db
start_service
is_locked rollback
stop_service
rm -r state && mv restored state
start_service

behaviour an_approval_serves_only_for_the_backup_that_it_names
request=$(quietly as ada restore good.backup)
ok bursar backup later.backup
ok as ada restore later.backup
exits 1 as olga approve "$request"
said 'another backup'

behaviour a_backup_from_before_a_rekey_is_restored_through_its_own_keyslots
request=$(quietly as ada restore good.backup)
ok as ada rekey
ok as olga show "$request"
holds grep -q 'under another root key' out err
exits 1 as ada restore good.backup
said 'bursar lock'
ok as ada lock
ok as olga approve "$(quietly as ada restore good.backup)"
restart_service
serves
