#!/usr/bin/env bash
# On a member, an approval keeps the Unix user that it first found there.
# shellcheck source=tests/support/users.sh
source "$(dirname "$0")/../../support/users.sh"
# shellcheck source=tests/support/fleet.sh
source "$BURSAR_SOURCE/tests/support/fleet.sh"

users_in files batch:5001 moved:5002 lee:5004
users_in directory remote:6001
new_authority
add_hosts one
chmod a+x one
on_one=(--socket "$T/one/bursar.sock")
ok as ada put db/payroll --generate
for user in late batch moved lee remote; do approve_job db/payroll --host one --user $user; done
eventually by 6001 get db/payroll "${on_one[@]}"
for uid in 5001 5002 5004; do ok by $uid get db/payroll "${on_one[@]}"; done

behaviour "within five seconds, nothing serves the next holder of a uid or a name"
users_in files newcomer:5001 moved:5012 late:5003 lee:5004
sleep 5
exits 3 by 5001 get db/payroll "${on_one[@]}"
said "uid 5001 has passed from the Unix user batch to newcomer"
exits 3 by 5012 get db/payroll "${on_one[@]}"
said "an earlier Unix user moved"

behaviour "a user that is made after its approval came is served"
eventually by 5003 get db/payroll "${on_one[@]}"

behaviour "the authority hears of approvals that have stopped"
eventually shows one "serves no job"
settled one
ok as ada fleet list
printed "serves no job"

behaviour "a suspension reaches the member, and a new approval serves there"
add_person_by 5004 lee lee
ok as ada user disable lee
eventually is_turned_away 5004 get db/payroll "${on_one[@]}"
for socket in "$BURSAR_SOCKET" "$T/one/bursar.sock"; do
    exits 3 bursar forecast --json --socket "$socket"
    same "$(jq -r 'select(.kind == "suspended") | .user' out)" lee
done
approve_job db/payroll --host one --user lee
eventually by 5004 get db/payroll "${on_one[@]}"

behaviour "a restart while the directory is down changes none of this"
touch directory/down
stop_host one
start_host one
ok by 6001 get db/payroll "${on_one[@]}"
for uid in 5001 5012; do exits 3 by $uid get db/payroll "${on_one[@]}"; done
no_deciding_thread_has_looked_up_a_user
