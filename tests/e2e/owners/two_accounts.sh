#!/usr/bin/env bash
# Rotation with two accounts, whose target is a folder with a file for each.
# shellcheck disable=SC2016 # single quotes hold what the hook is to do
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

# At the moment that $AT names, such as end-change, the hook does $DO.
cat >hook <<'HOOK'
#!/bin/bash
step=old account=target/$BURSAR_FIELD_USERNAME
[[ $(<calls) != *change* ]] || step=new
[[ $1 == verify ]] || step=change
echo "$1 $BURSAR_FIELD_USERNAME@$BURSAR_FIELD_HOST" >>calls
moment() { [[ $1-$step != "${AT:-}" ]] || eval "$DO"; }
moment start
[[ ! -e down ]] && cmp -s /dev/fd/3 "$account" || exit 1
[[ $1 == verify ]] || cat <&4 >"$account"
moment end
HOOK
chmod +x hook
mkfifo gate
: >calls
mkdir target
printf %s 'Zk4#qW9v-Xr2m' >target/blue
printf %s 'Yt6#bNv3-kWs7!Je' >target/green
new_vault

rotate() { : >calls && bash -c 'export ROTATE=$$ && exec bursar rotate db --hook ./hook "$@"' - "$@"; }
fetched() { bursar run --env U=db:username --env P=db -- sh -c 'echo "$U $P"'; }
logs_in() { [[ $(<"target/${1%% *}") == "${1#* }" ]]; }
serves() { holds logs_in "$(fetched)" && same "$(bursar get db:username)" "$1"; }
listed() { quietly as ada show db --json | jq -rc "$1"; }

behaviour "a standby needs a first account, a password, and a user name of its own"
exits 2 as ada put db --standby --field username=green <target/green
quietly as ada put db --field host=db1 <target/blue
exits 2 as ada put db --standby --field username=green <target/green
quietly as ada put db --keep-value --field username=blue
exits 2 as ada put db --standby --field username=BLUE <target/green
exits 2 as ada put db --standby --keep-value --field username=green
exits 6 as ada put db --standby --field username=green <target/blue

behaviour "on an approved secret it waits for an officer"
approve_job db
approve_job db --rotate-with ./hook
exits 2 rotate --grace 11s
adding=$(quietly as ada put db --standby --field username=green <target/green)
same "$(listed .standby)" null
ok as olga approve "$adding"
said "Sets field: username = green"
same "$(listed '[.version, .standby, .standby_fields.host]')" '[1,"green","db1"]'
serves blue

behaviour "a hook that takes no notice of the user name changes nothing"
sed 's/^step=old.*/step=old account=target\/blue/' hook >careless
chmod +x careless
approve_job db --rotate-with ./careless
exits 1 bursar rotate db --hook ./careless
said BURSAR_FIELD_USERNAME
serves blue

behaviour "a rotation changes the standby and swaps, and no fetch waits or request goes stale"
earlier=$(fetched)
pending=$(quietly as ada request db --user 54321 --reason later)
AT=end-change DO='timeout 10 bursar get db:username >during' ok rotate --json
same "$(<out) $(<during)" '{"name":"db","version":3,"username":"green"} blue'
same "$(<calls)" "$(lines {verify,change,verify}' green@db1')"
serves green
holds logs_in "$earlier"
ok as olga approve "$pending"
said "Other account's field: username = green"

behaviour "an account rests for an hour after jobs last got it"
restart_service +58m
exits 4 rotate
said "may still log in"
holds test ! -s calls
holds logs_in "$earlier"
restart_service +61m
ok rotate
serves blue

behaviour "changing each account once is not changing a password twice in a day"
is_silent quietly as olga audit list --event change.early --json

behaviour "a kill at any step leaves jobs working, and the next run finishes"
for moment in end-old start-change end-change end-new; do
    before=$(fetched)
    AT=$moment DO='kill -KILL $ROTATE; exit 1' exits 137 rotate --grace 0s
    same "$(fetched)" "$before"
    holds logs_in "$before"
    [[ $moment != end-change ]] || exits 1 as ada rollback db
    ok rotate --grace 0s
    holds test "$(fetched)" != "$before"
    holds logs_in "$(fetched)"
    holds logs_in "$before"
done
holds test -n "$(quietly as olga audit list --event change.early --json)"

behaviour "while the standby's password is unknown, no rollback serves it"
AT=end-change DO='touch down' exits 1 rotate --grace 0s
rm down
serves blue
same "$(listed .standby_unfinished)" true
exits 1 as ada rollback db
ok rotate --grace 0s

behaviour "a rollback serves the other account, and needs no hook"
exits 2 rotate --back --grace 0s
is_silent quietly as ada rollback db
serves blue
exits 4 rotate

behaviour "a field that both have alike changes for both, and a put replaces one password"
ok as olga approve "$(quietly as ada put db --keep-value --field host=db2)"
same "$(listed '[.fields.host, .standby_fields.host]')" '["db2","db2"]'
printf %s 'Gd5&wQm8+Zr2u' >target/blue
printf %s 'Hc7!pVn4=Kt9x' >target/green
is_silent quietly as ada put db <target/blue
is_silent quietly as ada put db --standby <target/green
exits 6 as ada put db --standby <<<'Yt6#bNv3-kWs7!Je'
serves blue

behaviour "after an emergency it is due until that very account has been changed"
quietly as olga approve "$(quietly as ada emergency request db --reason outage)"
ok as ada emergency get db
said "account blue"
ok rotate --grace 0s
said "stays due"
holds test "$(listed .due)" != null
exits 6 as ada rollback db
ok rotate --grace 0s
same "$(listed .due)" null

behaviour "a compromise covers both accounts, and one run changes both at once"
cp -r target known
ok as ada compromised db
exits 3 bursar get db
exits 6 as ada rollback db
ok rotate
for account in blue green; do exits 1 cmp -s {target,known}/$account; done
serves blue
same "$(listed .due)" null
exits 6 as ada put db --standby <known/green

behaviour "a password that a hook held during a compromise is never served"
AT=end-change DO='[[ -e seen ]] || { cp target/green seen && read -r <gate; }' rotate --grace 0s 2>/dev/null &
eventually test -e seen
quietly as ada compromised db >/dev/null
echo >gate
wait $!
exits 1 cmp -s seen target/green
serves blue
same "$(listed .due)" null

behaviour "the older of the two passwords decides when it is overdue"
restart_service +50d
ok rotate
same "$(listed '(.change_by | fromdate) - (.standby_changed | fromdate)')" $((90 * 86400))
holds test "$(listed '.changed > .standby_changed')" = true

behaviour "without its standby it is rotated like any other"
ok as ada put db --drop-standby
exits 2 as ada rollback db
ok rotate --grace 0s
serves green
ok as olga audit verify
