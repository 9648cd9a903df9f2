#!/usr/bin/env bash
# Kills and power cuts at the writes and syncs of each change to keys and values.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/crashing.sh
source "$BURSAR_SOURCE/tests/support/crashing.sh"

OLD='Zq4!mXw8-pLc3#Rv' NEW='Yt6#bNv3-kWs7!Je' NEW_PIN='Gd5&wQm8+Zr2u'

# The TPM and the cards go with the store.
snapshot() { stop_service && stop_tpm && mkdir "$1" && cp -r state tpm tokens target accounts "$1"; }
return_to() { rm -rf state tpm tokens && cp -r "$1"/* . && pins=() && start_tpm tpm; }

do_init() { typing ada "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin ada --allow-pin-fd; }
check_init() {
    if ! $1 && [[ $(bursar status --json) == *uninitialized* ]]; then
        quietly do_init
    elif ! $1 && ! as ada list 2>/dev/null; then # the card still has its first PIN
        ok typing ada "$(lines "$FACTORY_PIN" "$FIRST_PIN")" list
    fi
    add_person olga isp
}

do_get() { [[ $(bursar get db/payroll) == "$OLD" ]]; }
check_get() { ! $1 || same "$(as olga audit list --event get --outcome ok --json 2>/dev/null | wc -l)" 1; }

do_put() { as ada put db/payroll <<<"$NEW"; }
check_put() { holds one_of "$(value db/payroll)" "$NEW" "$($1 || echo "$OLD")"; }

do_approve() { as olga approve "$pending"; }
check_approve() {
    $1 || [[ $(value db/ledger) == "$OLD" ]] || quietly do_approve
    same "$(value db/ledger)" "$OLD"
}

do_revoke() { as olga revoke "$APPROVAL" --reason retired; }
check_revoke() {
    $1 || [[ $(value db/payroll) != "$OLD" ]] || quietly do_revoke
    same "$(value db/payroll)" "refused 3"
}

do_pin_change() { typing ada "$(lines "$FIRST_PIN" "$NEW_PIN")" pin change; }
check_pin_change() { if $1 || ! as ada list >/dev/null 2>&1; then ok typing ada "$NEW_PIN" list; fi; }

# The hook's target is a file, which goes with the store as well.
do_rotate() { bursar rotate db/payroll --hook ./hook --grace 0s; }
check_rotate() {
    $1 || quietly do_rotate
    same "$(value db/payroll)" "$(<target)"
    holds test "$(<target)" != "$OLD"
}

# With two accounts no job waits for the next run, and one that has fetched still logs in.
do_swap() { bursar rotate db/pair --hook ./hook --grace 0s; }
logs_in() { same "$(value db/pair)" "$(<"accounts/$(value db/pair:username)")"; }
check_swap() {
    logs_in
    same "$(<accounts/blue)" "$OLD"
    $1 || [[ $(value db/pair:username) == green ]] || quietly do_swap
    same "$(value db/pair:username)" green
    logs_in
}

# Of several pages, whose records follow the commit that publishes them.
do_import() { as ada import --from csv many.csv; }
imported() { quietly as ada list --json | grep -c '"many/' || true; }
sample_import() { echo $(($1 / 3)) $(($1 * 2 / 3)) $(($1 - $1 / 10)); } # its own steps are nearly all
check_import() {
    holds one_of "$(imported)" 900 "$($1 || echo 0)"
    quietly do_import
    same "$(imported) $(quietly as olga audit list --event put --json | grep -c '"many/')" "900 900"
}

do_rekey() { as ada rekey; }
keeps_no_former_key() { [[ -z $(sqlite3 -readonly state/vault.db "SELECT key FROM state WHERE key = 'former-root-keys'") ]]; }
check_rekey() {
    same "$(value db/payroll)" "$OLD"
    eventually keeps_no_former_key
    same "$(value db/payroll)" "$OLD"
    quietly as ada lock
    quietly as ada unlock
}

do_remove_slot() { as ada keyslot remove carl; }
check_remove_slot() {
    local slots due
    check_rekey
    slots=$(quietly as ada keyslot list --json | grep -c carl || true)
    due=$(quietly as ada list --json | grep -c 'a custodian was removed' || true)
    ! $1 || same "$slots" 0
    same "$due" $((slots ? 0 : $(quietly as ada list --json | wc -l)))
}

# The backup is from before db/payroll was approved.
do_replace() { as olga approve "$replacement"; }
check_replace() {
    $1 || [[ $(value db/payroll) != "$OLD" ]] || quietly as olga approve "$(quietly as ada restore backup)"
    same "$(value db/payroll)" "refused 3"
}

do_restore() {
    local request
    as ada lock && request=$(as ada restore backup) && as olga approve "$request"
}
check_restore() {
    $1 || case $(value db/payroll) in
    "$OLD") quietly do_restore ;;
    "refused 4") quietly as olga approve "$(quietly as ada restore)" ;;
    esac
    same "$(value db/payroll)" "refused 3"
}

# After each of the next three the host comes up with other firmware. It serves, or a custodian
# makes it; either way a suspension that began has ended, once.
before_the_start() { [[ $1 != @(*suspend|resume) ]] || extend_pcr 7; }
opened_by_itself() { [[ $(value db/payroll) == "$OLD" ]]; }
count_of() { sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'keyslot.$1'"; }
has_resumed() { [[ $(count_of resumed) == "$(count_of suspended)" ]]; }
check_updated() {
    opened_by_itself || { quietly as ada unlock && quietly as ada keyslot reseal; }
    eventually has_resumed
    restart_service ""
    holds opened_by_itself
}

do_suspend() { as olga approve "$suspension"; }
check_suspend() { { ! $1 || holds opened_by_itself; } && check_updated; }

do_unsuspend() { do_suspend && as olga revoke "$suspension" --reason "called off"; }
check_unsuspend() { { ! $1 || same "$(value db/payroll)" "refused 4"; } && check_updated; }

# The change is the start itself, so nobody may be needed wherever that is cut short.
begin_resume() { extend_pcr 7 && start_into_mishap "$@"; }
do_resume() { opened_by_itself; }
check_resume() { holds opened_by_itself && check_updated; }

start_tpm tpm
start_service ""
new_card ada
: >target
mkdir accounts
snapshot blank
return_to blank
start_service ""
quietly do_init
add_person olga isp
for name in db/payroll db/ledger; do quietly as ada put $name <<<"$OLD"; done
pending=$(quietly as ada request db/ledger --user "$ME" --reason "the monthly close")
printf %s "$OLD" >target
# shellcheck disable=SC2016
lines '#!/bin/sh' 'file=${BURSAR_FIELD_USERNAME:+accounts/$BURSAR_FIELD_USERNAME}' \
    'cmp -s /dev/fd/3 "${file:=target}" || exit' '[ "$1" = verify ] || cat <&4 >"$file"' >hook
chmod +x hook
printf %s "$OLD" >accounts/blue
printf %s "$NEW" >accounts/green
quietly as ada put db/pair --field username=blue <accounts/blue
quietly as ada put db/pair --standby --field username=green <accounts/green
approve_job db/pair
quietly as olga approve "$(quietly as ada request db/payroll db/pair --rotate-with hook --user "$ME" --reason due)"
quietly bursar backup backup
approve_job db/payroll
quietly as olga approve "$(quietly as ada settings set min_age_days 0)"
replacement=$(quietly as ada restore backup)
suspension=$(quietly as ada keyslot suspend)
add_person carl owner
quietly as ada keyslot add carl
quietly as olga approve "$(quietly as carl keyslot add)"
snapshot working
{ echo name,password,kind && seq -f 'many/%g,v,key' 900; } >many.csv
return_to working
start_service ""
quietly do_suspend >/dev/null
snapshot suspended

for change in ${CRASH_CHANGES:-init get put import approve revoke pin_change rotate swap rekey remove_slot replace restore suspend unsuspend resume}; do
    case $change in
    init) crash init blank ;;
    resume) crash resume suspended ;;
    *) crash "$change" working ;;
    esac
done
echo "$cases cases"
