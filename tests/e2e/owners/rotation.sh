#!/usr/bin/env bash
# Rotation, with a hook whose target is a file, and which fails, stalls or kills on demand.
# shellcheck disable=SC2016 # single quotes hold what the hook is to do
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

FIRST='Zk4#qW9v-Xr2m'
# A run has three steps, each with a start and an end: "old" (verifying before the change), "change"
# and "new". At the moment that $AT names, such as end-change, the hook does $DO.
cat >hook <<'HOOK'
#!/bin/bash
step=old
[[ $(<calls) != *change* ]] || step=new
[[ $1 == verify ]] || step=change
echo "$*" >>calls
moment() { [[ $1-$step != "${AT:-}" ]] || eval "$DO"; }
moment start
[[ ! -e down ]] && cmp -s /dev/fd/3 target || exit 1
[[ $1 == verify ]] || cat <&4 >target
moment end
HOOK
chmod +x hook
mkfifo gate
printf %s "$FIRST" >target
new_vault
quietly as ada put db <target
approve_job db

rotate() {
    : >calls
    bash -c 'export ROTATE=$$ && exec bursar rotate db --hook ./hook --grace 0s "$@"' - "$@"
}
serves_target() { same "$(bursar get db)" "$(<target)" "what the vault serves"; }
remember() { before=$(<target); }
is_changed() { serves_target && holds test "$(<target)" != "$before"; }
is_unchanged() { serves_target && same "$(<target)" "$before"; }
# stall_at MOMENT [OPTION]...: starts a rotation that waits there for `echo >gate`.
stall_at() {
    rm -f stalled
    AT=$1 DO='touch stalled; read -r <gate' rotate "${@:2}" 2>stalled.err &
    stalled=$!
    eventually test -e stalled
}
stages() { quietly as olga audit list --event rotation.stage --json | wc -l; }
has_staged_more_than() { (($(stages) > $1)); }
kill_in_grace() {
    local earlier run
    earlier=$(stages)
    : >calls
    bursar rotate db --hook ./hook --grace 10s 2>/dev/null &
    run=$!
    eventually has_staged_more_than "$earlier"
    { kill -KILL $run && wait $run; } 2>/dev/null || true
}

behaviour "rotation needs its own approval, for this very hook and this user"
exits 3 rotate
said "--rotate-with"
sed 's/\bdb\b/absent/g' err >denied
exits 3 bursar rotate absent --hook ./hook
holds cmp err denied
approve_job db --rotate-with ./hook --user 54321
exits 3 rotate
approve_job db --rotate-with ./hook
rotating=$APPROVAL
ok as ada show "$rotating"
printed "$T/hook"
printed "$(sha256sum hook | cut -c 1-32)"
cp hook copy
exits 3 bursar rotate db --hook ./copy
echo >>hook
exits 3 rotate
said "hook has changed since approval $rotating"
cp copy hook
holds test ! -s calls
exits 2 as ada request db --rotate-with ./hook --user "$ME" --reason why --script ./hook
exits 2 bursar rotate db
exits 2 bursar rotate db --hook ./absent

behaviour "there is no way back from a first value"
exits 2 rotate --back
exits 2 as ada rollback db
said "no previous value"

behaviour "a rotation verifies, changes and verifies, and its password meets the policy"
remember
ok rotate --json
same "$(<out)" '{"name":"db","version":2}'
same "$(<calls)" "$(lines 'verify db' 'change db' 'verify db')"
is_changed
ok bursar policy check <target
lacks state "$(<target)"

behaviour "a hook that fails, lies, crashes or hangs leaves the old password in service"
remember
for fault in 'start-old exit 1' 'start-change exit 1' 'start-change exit 0' 'start-change kill -KILL $$'; do
    AT=${fault%% *} DO=${fault#* } exits 1 rotate
    said "db was not rotated"
    is_unchanged
done
AT=start-old DO='echo $$ >hung; exec sleep 600' exits 1 rotate --timeout 1s
said "did not end in time"
[[ ! -s hung ]] || eventually test ! -e "/proc/$(<hung)/fd/1"
is_unchanged

behaviour "a change that the hook denies having made is found"
AT=end-change DO='exit 1' ok rotate
is_changed

behaviour "a password that could not be verified is kept, and found by the next run"
remember
AT=end-change DO='touch down' exits 1 rotate
said "neither the old password nor the new one"
same "$(bursar get db)" "$before"
exits 1 rotate
rm down
ok rotate
same "$(<calls)" 'verify db'
is_changed

behaviour "what a hook prints shows no password"
AT=start-change DO='echo "from $(cat /dev/fd/3)"; echo "to $(cat /dev/fd/4)" >&2' ok rotate
said 'from ***'
said 'to ***'
holds test ! -s out

behaviour "during the switch fetches wait for the new password, and other rotations are refused"
remember
stall_at end-change
bursar get db >fetched &
fetch=$!
exits 4 bursar rotate db --hook ./hook
said "another rotation of db is running"
exits 1 as ada rollback db
holds kill -0 $fetch
echo >gate
ok wait $fetch
ok wait $stalled
is_changed
holds cmp fetched target

behaviour "SIGTERM takes effect after the switch"
remember
AT=start-change DO='kill -TERM $ROTATE' exits 143 rotate
is_changed

for moment in {start,end}-{old,change,new}; do
    behaviour "after a kill of rotate at $moment, the next run finds the password"
    remember
    AT=$moment DO='kill -KILL $ROTATE; exit' exits 137 rotate
    ok rotate
    is_changed

    behaviour "so it does after a kill of the service at $moment"
    remember
    stall_at "$moment"
    kill_service
    echo >gate
    exits 4 wait $stalled
    start_service ""
    ok rotate
    is_changed
done

behaviour "under --wait a rotation outlasts a restart by itself"
remember
stall_at end-change --wait 2m
restart_service
echo >gate
ok wait $stalled
is_changed

behaviour "an unfinished rotation serves no stale password, and a late change does no harm"
AT=start-change DO='cat /dev/fd/4 >late; kill -KILL $ROTATE; exit' exits 137 rotate
exits 4 timeout 15 bursar get db
said "was interrupted"
said "run bursar rotate again"
ok bursar status
said "1 secret is held back by an unfinished rotation"
ok bursar status --prometheus
printed "bursar_rotations_unfinished 1"
ok as ada list
printed "run bursar rotate again"
exits 3 bursar forecast
printed "bursar rotate db"
bursar doctor >out 2>&1 || true
printed "unfinished rotation"
# Whatever the next run has got to, the first one's change may still land.
kill_in_grace
restart_service
exits 4 timeout 15 bursar get db
exits 1 as ada rollback db
ok rotate
cp late target
serves_target
ok bursar status
lacks err "unfinished rotation"

behaviour "a run that is killed before the change leaves jobs their password"
remember
kill_in_grace
is_unchanged
ok bursar status
lacks err "unfinished rotation"
ok as olga audit list --event rotation.abandon --json
printed "interrupted before the change"

behaviour "an owner's put ends an unfinished rotation"
AT=end-change DO='kill -KILL $ROTATE; exit' exits 137 rotate
printf 'Hn7%%cT3x-Wd8p' >target
ok as ada put db <target
serves_target

behaviour "rotate --back returns target and vault, also after a kill"
remember
ok rotate
AT=end-change DO='kill -KILL $ROTATE; exit' exits 137 rotate --back
ok rotate --back
is_unchanged

behaviour "rollback undoes a put, for the owner alone, and the value keeps its age"
ok as ada show db --json
changed=$(jq .changed out)
restart_service +30d
ok as ada put db --generate
add_person omar owner
exits 3 as omar rollback db
ok as ada rollback db
is_unchanged
ok as ada show db --json
same "$(jq .changed out)" "$changed"
printed "rolled back"

behaviour "a revoked approval stops a rotation before the switch"
stall_at end-old
ok as olga revoke "$rotating" --reason "the hook is suspect"
echo >gate
exits 3 wait $stalled
is_unchanged
exits 3 rotate

behaviour "a pending password that another approval's hook saw does not stay"
approve_job db --rotate-with ./hook
AT=end-change DO='kill -KILL $ROTATE; exit' exits 137 rotate
remember
ok as olga revoke "$APPROVAL" --reason "the hook is suspect"
approve_job db --rotate-with ./hook
ok rotate
is_changed
exits 6 rotate --back

behaviour "a compromised password can be rotated away, and never returns"
ok as ada compromised db --reason "it was in a ticket"
remember
ok rotate
is_changed
exits 6 as ada rollback db
said "compromised"
exits 6 rotate --back
serves_target

behaviour "nor does one that was released in an emergency"
ok as ada emergency request db --reason "a restore by hand"
ok as olga approve "$(<out)"
ok as ada emergency get db
ok rotate
exits 6 as ada rollback db

behaviour "a password that was pending at a compromise does not end it"
AT=end-change DO='kill -KILL $ROTATE; exit' exits 137 rotate
ok as ada compromised db --reason "the host was broken into"
remember
AT=start-change DO='exit 1' exits 1 rotate
exits 3 bursar get db
said "compromised"
ok rotate
is_changed

behaviour "the target is not taken back to a password whose waiver was never signed"
ok as ada put db --petition mou.txt <<<q7zk2
ok as ada put db --generate
bursar get db >target
exits 6 rotate --back
said "6.a(3)"
serves_target

behaviour "an approval to rotate is none to fetch, and the example hook works"
printf %s "$FIRST" >passphrase
openssl genpkey -algorithm ed25519 -aes256 -pass file:passphrase -out key.pem
quietly as ada put signing <passphrase
example=$BURSAR_SOURCE/docs/examples/rotate-key-passphrase.sh
approve_job signing --rotate-with "$example"
KEY_FILE=key.pem ok bursar rotate signing --hook "$example" --grace 0s
exits 125 bursar run --env P=signing -- "$example"
said "signing is not approved"
approve_job signing
ok bursar run --env P=signing -- openssl pkey -in key.pem -passin env:P -noout
exits 1 openssl pkey -in key.pem -passin file:passphrase -noout

behaviour "a failed rotation reaches the daily report"
remember
AT=start-change DO='exit 1' exits 1 rotate
is_unchanged
ok as olga report --json
ok jq -r '.findings[] | select(.kind == "change") | "\(.subject): \(.detail)"' <<<"$(<out)"
printed "db: a rotation failed"

behaviour "the trail has every step, and nothing shows a password"
ok as olga audit list --json
for step in begin stage commit abandon; do printed "rotation.$step"; done
for place in out all-errors service.log; do lacks $place "$FIRST" && lacks $place "$(<target)"; done
