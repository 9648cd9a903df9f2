#!/usr/bin/env bash
# A Unix user is a name and a uid together, and a directory's troubles are not the jobs'.
# shellcheck source=tests/support/users.sh
source "$(dirname "$0")/../../support/users.sh"

users_in files batch:5001 moved:5002 deleted:5003 steady:5004 alias:5004 owen:5006
users_in directory remote:6001 former:6002
new_vault
ok as ada put db/payroll --generate
declare -A ids=()
for user in batch moved deleted alias 5005 remote former; do
    approve_job db/payroll --user $user
    ids[$user]=$APPROVAL
done
install -m 755 /dev/stdin hook <<<$'#!/bin/sh\nexit 0'
approve_job db/payroll --user batch --rotate-with "$T/hook"
rotation=$APPROVAL
pending=$(quietly as ada request db/payroll --user batch --reason later)
add_person_by 5006 owen owen
for uid in 500{1..5} 600{1,2}; do ok by "$uid" get db/payroll; done
# Only the installed bursar may speak for a hook.
is_no_login() { ! as ada list; }
rotate_by() { setpriv --reuid="$1" --regid="$1" --clear-groups /proc/self/fd/8 rotate db/payroll --hook "$T/hook" --grace 0s 8<"$BURSAR_BUILD/bin/bursar"; }

behaviour "within five seconds, nothing serves the next holder of a uid or a name"
users_in files newcomer:5001 moved:5012 steady:5004 named:5005 owen:5016 heir:5006
users_in directory remote:6001 latter:6002
sleep 5
exits 3 by 5001 get db/payroll
said "approval ${ids[batch]} no longer serves: uid 5001 has passed from the Unix user batch to newcomer"
exits 3 by 5001 check db/payroll
exits 3 by 5012 get db/payroll
said "approval ${ids[moved]} is for an earlier Unix user moved, which had uid 5002, not 5012"
exits 3 by 5003 get db/payroll
said "the Unix user deleted (uid 5003) no longer exists"
for uid in 5002 5005 6002; do exits 3 by $uid get db/payroll; done
for uid in 5004 6001; do ok by $uid get db/payroll; done

behaviour "nor does an approval to rotate, a renewal, or a request that was waiting"
exits 3 rotate_by 5001
said "approval $rotation no longer serves"
exits 2 as ada request --renew "${ids[batch]}"
said "has passed from the Unix user batch to newcomer"
exits 2 as ada request --renew "${ids[moved]}"
exits 1 as olga approve "$pending"

behaviour "status names the approvals that have stopped, until they are revoked"
eventually status_warns "has changed: ${ids[batch]} ${ids[moved]} ${ids[deleted]} ${ids[5005]} ${ids[former]} $rotation"
ok as olga revoke "${ids[batch]}" --reason gone
holds status_warns "has changed: ${ids[moved]} "

behaviour "an account passes to neither, until an admin resets it"
for uid in 5006 5016; do
    exits 5 person_by $uid owen "$FIRST_PIN" list
    said "another Unix user"
done
ok as olga compliance --json
printed "its Unix user is gone"
ok as ada user reset owen
said "had uid 5006, and has 5016 now"
ok person_by 5016 owen "$(lines "$(<out)" "$FIRST_PIN" 'Hw4%kPz8-Nb3c')" enroll owen
ok person_by 5016 owen 'Hw4%kPz8-Nb3c' list

behaviour "the newcomer can be approved"
approve_job db/payroll --user newcomer
ok by 5001 get db/payroll

behaviour "a directory that is down stops no job that it vouched for, and revives none, after a restart too"
touch directory/down
restart_service
ok by 6001 get db/payroll
exits 3 by 6002 get db/payroll
said "from the Unix user former to latter"

behaviour "one that hangs stops no job either, holds up no other command, and hides no local change"
mv directory/{down,hangs}
users_in files moved:5012 steady:5004
restart_service
failure_is_expected=true as ada request db/payroll --user stranger --reason waits >/dev/null 2>waiting.err &
waiting=$!
ok by 5004 get db/payroll
ok by 6001 get db/payroll
exits 3 by 7000 get db/payroll
said "for user 7000"
eventually is_turned_away 5001 get db/payroll
rm directory/hangs
wait $waiting || true
has waiting.err "stranger"

behaviour "a user that the directory itself has deleted is gone"
users_in directory
eventually is_turned_away 6001 get db/payroll

behaviour "root and a custodian's card let an account follow a new uid"
users_in files steady:5004 root:5020
dd of=files/passwd conv=notrunc status=none <<<'toor:x:0:0::/:/bin/sh'
eventually is_no_login
ok as ada recover
said "went from uid 0 to 5020"
ok person_by 5020 ada "$FIRST_PIN" list

behaviour "so does a restore on a machine that numbers its users differently"
ok bursar backup vault.backup
users_in files steady:5004
dd of=files/passwd conv=notrunc status=none <<<'root:x:0:0::/:/bin/sh'
stop_service
rm -r state
start_service
ok as ada restore vault.backup
ok as olga approve "$(<out)"
ok by 5004 get db/payroll

behaviour "no look-up runs on the deciding thread"
ok as olga audit list --caller steady --json
printed '"user":"steady"'
ok as ada compromised db/payroll --reason test
printed steady
ok as olga report
no_deciding_thread_has_looked_up_a_user
