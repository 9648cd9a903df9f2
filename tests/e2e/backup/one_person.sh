#!/usr/bin/env bash
# Nobody but root gets, alone, a backup that they could open.
source "$(dirname "$0")/../../support/harness.sh"
needs_root "to act as other Unix users"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

# The build folder may be closed to other users.
mkdir -p prefix/libexec
cp -r "$BURSAR_BUILD/bin" prefix/
cp -r "$BURSAR_BUILD/libexec/bursar" prefix/libexec/
chmod -R a+rX prefix
chmod a+x "$T"
mkdir -m 777 backups

declare -A unix_users=([spare]=nobody [carl]=daemon)
typing() {
    chmod -R a+rwX tokens softhsm.conf
    setpriv --reuid "${unix_users[$1]:-root}" --regid nogroup --clear-groups \
        prefix/bin/bursar "${@:3}" --card "pkcs11:token=$1" --yes --pin-fd 9 9<<<"$2"
}
add_admin() {
    local password
    new_card "$1"
    password=$(quietly as ada user add "$1" --role admin --unix-user "${unix_users[$1]}")
    quietly typing "$1" "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll "$1"
}
add_pair() {
    quietly as ada keyslot add ada "$1"
    ok as olga approve "$(quietly as "$1" keyslot add)"
    cat out err >signed
}

# waits NAME: leaves the id in $request.
waits() {
    ok as "$1" backup backups/file
    said 'no backup is made'
    request=$(<out)
    holds test "$request" -gt 0
    is_silent ls backups
}
takes() { is_silent as "$1" backup backups/file && holds test -s backups/file && rm backups/file; }

start_service
init_vault --seal card --unix-user nobody
unix_users[ada]=nobody
add_person olga isp
add_admin spare
add_admin carl

behaviour doctor_and_compliance_name_who_could_open_a_copy_alone
doctor_finds custody
printed 'warning: ada could open a copy of the vault alone'
printed 'bursar keyslot add ada NAME'
as olga compliance --json >out 2>err || true
printed 'could open a copy of the vault alone, with keyslot 1'
setpriv --reuid nobody prefix/bin/bursar doctor --config /dev/null >out 2>err || true
printed 'you may not see who could open a copy'

behaviour the_custodians_backup_waits_for_an_officer_and_roots_does_not
waits ada
first=$request
waits ada
same "$request" "$first"
same "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'backup'")" 0
ok bursar backup root.backup

behaviour so_does_that_of_an_account_for_a_spare_card_and_the_approval_is_not_its_own
ok as olga approve "$first"
holds grep -q 'One person can open: keyslot 1 of ada' out err
waits spare

behaviour an_approval_serves_once_and_not_after_it_is_revoked
takes ada
request=$(quietly as ada backup backups/file --ticket CHG-7)
ok as olga approve "$request"
holds grep -q 'Ticket: CHG-7' out err
ok as olga revoke "$request" --reason 'on second thoughts'
waits ada

behaviour a_slot_that_was_added_after_the_signature_makes_it_stale
ok as olga approve "$request"
add_pair spare
has signed 'Shared Unix user: nobody has both accounts'
waits ada
said 'is stale'
said 'keyslot 2 of spare and ada'

behaviour so_does_a_compromise_of_the_officer
add_person omar isp
ok as omar approve "$request"
ok as olga compromised omar
waits ada
said 'the signature of omar no longer counts'

behaviour two_cards_of_one_unix_user_are_not_two_people
add_pair carl
has signed 'two different people'
lacks signed 'Shared Unix user'
ok as ada keyslot remove 1
waits ada
doctor_finds custodians
printed 'have the Unix user nobody'
as olga compliance --json >out 2>err || true
printed 'and the Unix user nobody with'

behaviour whichever_unix_user_the_admin_asks_as
waits carl

behaviour once_every_slot_takes_two_people_no_officer_is_needed
ok as ada keyslot remove spare
takes ada
doctor_finds custody
same "$(cut -d: -f1 out)" ok
as olga compliance --json >out 2>err || true
printed '6.a(17)'
lacks out 'could open a copy'
