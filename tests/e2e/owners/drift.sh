#!/usr/bin/env bash
# rotate --verify and --if-older, whose target is a folder with a file for each account.
# shellcheck disable=SC2016 # single quotes hold what the hook is to do
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/forecast.sh
source "$BURSAR_SOURCE/tests/support/forecast.sh"

cat >hook <<'HOOK'
#!/bin/bash
account=target/${BURSAR_FIELD_USERNAME:-solo}
echo "$1:${account#*/}" >>calls
eval "${DO:-}"
cmp -s /dev/fd/3 "$account" || exit 1
[[ $1 == verify ]] || cat <&4 >"$account"
HOOK
chmod +x hook
mkdir target
printf %s 'Zk4#qW9v-Xr2m' | tee target/solo >target/blue
printf %s 'Yt6#bNv3-kWs7!Je' >target/green
new_vault
quietly as ada put one <target/solo
quietly as ada put two --field username=blue <target/blue
quietly as ada put two --standby --field username=green <target/green
approve_job one two
job=$APPROVAL

rotate() { : >calls && bursar rotate "$@" --hook ./hook --grace 0s; }
called() { same "$(xargs <calls)" "$*"; }
# stands NAME FIELD...: just these of the fields about drift are shown.
stands() {
    same "$(quietly as ada show "$1" --json | jq -r 'keys[] | select(test("verified|drifted"))' | xargs)" "${*:2}"
}
findings() { quietly as olga report --date today --format json | jq -c '[.findings[] | select(.kind == "drift") | .subject]'; }

behaviour "an approval to fetch does not allow a verification"
exits 3 rotate one --verify
called
approve_job one two --rotate-with ./hook
exits 2 rotate one --verify --back

behaviour "it costs one login, changes nothing, and is on record before the hook runs"
DO='sqlite3 state/vault.db "SELECT request FROM audit WHERE event = '"'rotation.verify'"' AND outcome = 0" >seen' \
    ok rotate one --verify --json
same "$(<out) $(<seen)" '{"name":"one","version":1,"standby":false,"result":"accepted"} '"$APPROVAL"
called verify:solo
stands one verified

behaviour "a target that cannot be reached is not drift, and is not tried again"
for failure in 'exit 4' 'exit 127' 'kill -KILL $$' 'sleep 60'; do
    DO=$failure exits 4 rotate one --verify --timeout "$([[ $failure == sleep* ]] && echo 1s || echo 60s)" --wait 1m
done
DO='exit 4' exits 4 rotate one --verify --wait 3s
called verify:solo
stands one verified

behaviour "a refusal is drift, which lasts until the password verifies"
mv target/solo kept && echo other >target/solo
exits 1 rotate one --verify
called verify:solo
DO='exit 4' exits 4 rotate one --verify
restart_service
stands one drifted
ok as ada list
printed DRIFTED
same "$(findings)" '["one"]'
foresees : "$job:drift" "$APPROVAL:drift"
exits 1 rotate one --if-older 0s
called verify:solo
cp kept target/solo
ok rotate one --verify
same "$(findings)" '[]'
foresees :

behaviour "a new value ends it, and a rollback brings it back"
printf %s 'Hb7#uLp2-Qe5x!d' >target/solo
exits 1 rotate one --verify
quietly as ada put one <target/solo
stands one
ok as ada rollback one
stands one drifted

behaviour "a verdict on a value that has been replaced meanwhile is dropped"
export -f typing
PIN=$FIRST_PIN DO='typing ada "$PIN" put one --generate' exits 4 rotate one --verify
said "changed while it was verified"
stands one
bursar get one >target/solo

behaviour "an interrupted rotation is not drift, and the timer's command settles it"
DO='[[ $1 == verify ]] || { cat <&4 >"$account"; kill -KILL "$(<pid)"; exit; }' \
    exits 137 bash -c 'echo $$ >pid && exec bursar rotate one --hook ./hook --grace 0s'
exits 4 rotate one --verify
called
ok rotate one --if-older 30d
same "$(bursar get one)" "$(<target/solo)"

behaviour "each of two accounts gets one login, and a verdict of its own"
mv target/green kept && echo other >target/green
exits 1 rotate two --verify
called verify:blue verify:green
stands two standby_drifted verified
same "$(findings)" '["two"]'
foresees : "$APPROVAL:standby-drift"
same "$(row "$APPROVAL" fix)" "bursar put two --standby"
cp kept target/green

behaviour "the timer's command rotates what is old enough or nearly overdue, and verifies the rest"
restart_service +29d
ok rotate one --if-older 30d
called verify:solo
restart_service +31d
ok rotate one --if-older 30d
called verify:solo verify:solo change:solo verify:solo
restart_service +89d
echo other >target/blue
exits 1 rotate two --if-older 365d
same "$(bursar get two:username)" green
stands two standby_drifted
