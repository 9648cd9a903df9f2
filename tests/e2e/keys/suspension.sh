#!/usr/bin/env bash
# keyslot suspend: what it lets through, how it ends, and what a copy from its time is worth.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

key_in() { quietly driver unseal "$1" | sha256sum; }
root_key() { sealed_key state/vault.db present && key_in present; }
suspension() { bursar status --json 2>/dev/null | jq -r '.suspension // "none"'; }
counter() { tpm nvread -C o -s 8 "$index" | od -An -tx1 | tr -d ' \n'; }
has_no_fuse() { [[ $(tpm getcap handles-nv-index | wc -l) == 1 ]]; }
ends() { sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'keyslot.resumed'"; }
has_ended() { (($(ends) > ends_before)); }
has_counted() { [[ $(counter) > $counter_before ]]; }

# suspend [OPTION]...: and takes a copy of the store, with its two seals and their key.
suspend() {
    request=$(quietly as ada keyslot suspend "$@")
    quietly as olga approve "$request" >/dev/null
    take_copy
}
take_copy() {
    rm -f window.db
    sqlite3 -readonly state/vault.db '.backup window.db'
    loose_key window.db loose
    sealed_key window.db strict
    window_key=$(key_in loose) ends_before=$(ends)
    [[ -n ${owner_password:-} ]] || counter_before=$(counter)
}

# is_over: no seal of the copy gives the present key, and the TPM refuses the loose one outright.
is_over() {
    eventually has_ended
    eventually has_counted
    eventually has_no_fuse
    same "$(suspension)" none
    holds test "$(root_key)" != "$window_key"
    exits 3 driver unseal loose
    said 'has been ended in the TPM'
    same "$(copies_of loose state/*.db*)" 0
}

boot() { stop_service && stop_tpm && start_tpm && for pcr; do extend_pcr "$pcr"; done; }

start_tpm
extend_pcr 7
start_service
init_vault
add_person olga isp
add_payroll
index=$(tpm getcap handles-nv-index | cut -c3-)

behaviour only_an_admin_asks_and_for_a_week_at_most
exits 3 as olga keyslot suspend
for span in 8d 0s soon; do exits 2 as ada keyslot suspend --for $span; done

behaviour it_begins_with_the_signature_and_under_a_key_of_its_own
first_key=$(root_key)
request=$(quietly as ada keyslot suspend)
same "$(suspension)" none
ok as olga show "$request"
printed 'the next start before the end below'
ok as olga approve "$request"
take_copy
same "$window_key" "$(root_key)"
holds test "$window_key" != "$first_key"

behaviour it_shows
ok as olga report --date "$(date -u +%F)"
printed 'the TPM slot is suspended until'
same "$(suspension)" "$request"
holds status_warns "suspended by approval $request"
ok as olga keyslot list
printed "suspended by approval $request"
doctor_finds suspension
printed "bursar revoke $request"
extend_pcr 7
ok bursar forecast

behaviour no_backup_or_replaced_store_holds_the_loose_seal_and_a_restore_in_place_keeps_it
ok bursar backup window.backup
ok as olga approve "$(quietly as ada restore window.backup)"
same "$(copies_of loose window.backup state/replaced-*)" 0
holds test "$(copies_of loose state/vault.db*)" -gt 0

behaviour the_next_start_opens_seals_anew_and_ends_it
boot 7 7 7
start_service
serves
is_over
recorded keyslot.resumed 'PCR 7 changed'
restart_service
serves

behaviour the_start_after_that_is_strict_and_a_copy_put_back_opens_nothing
boot 7
start_service
is_locked 'PCR 7 changed'
stop_service
mv state kept && mkdir -m 700 state && cp window.db state/vault.db
start_service
is_locked
stop_service
rm -r state && mv kept state

behaviour the_copy_gives_only_the_former_key_where_its_strict_seal_opens
boot 7
same "$(key_in strict)" "$window_key"
boot 7 7 7
start_service

behaviour a_restore_of_a_backup_from_that_time_does_not_bring_its_key_back
ok as ada lock
ok as olga approve "$(quietly as ada restore window.backup)"
ends_before=0
is_over

behaviour it_outlasts_a_rekey_a_reseal_and_a_lock_and_ends_at_a_start_that_finds_no_change
suspend
ok as ada rekey
ok as ada keyslot reseal --pcrs 4,7
ok as ada lock
same "$(suspension)" "$request"
ok as ada unlock
take_copy
restart_service
is_over

behaviour a_revocation_ends_it_at_once_and_accepts_no_other_pcrs
suspend
extend_pcr 4
ok as olga revoke "$request" --reason 'called off'
holds has_ended
exits 3 bursar forecast
boot 7 7 7
start_service
is_over

behaviour a_later_one_takes_its_place_and_the_asker_can_withdraw_that
suspend
earlier=$request
suspend --for 2h
exits 1 as ada withdraw "$earlier"
ok as ada withdraw "$request"
is_over

behaviour it_runs_out_under_a_running_service
jump_to() { clock_offset "$1" >clock.new && mv clock.new clock; }
jump_to +0
service_environment=("LD_PRELOAD=$FAKETIME_LIBRARY" "FAKETIME_TIMESTAMP_FILE=$T/clock" FAKETIME_NO_CACHE=1
    NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1)
CLOCK_SHIFT=0 restart_service "" # the file has the shift
service_environment=()
suspend --for 1h
ok as ada keyslot list --json
holds test -n "$(jq -r 'select(.slot == "tpm").suspended_until // empty' out)"
jump_to +2h
is_over
recorded keyslot.resumed 'its time ran out'

behaviour a_start_that_is_too_late_stays_locked_and_setting_the_clock_back_does_not_help
suspend --for 1h
boot 7
start_service +4h
is_locked 'PCR 7 changed'
restart_service +2h
is_locked 'PCR 7 changed'
boot 7 7 7
start_service +4h
is_over

behaviour the_tpm_ends_it_by_its_own_clock_and_a_custodian_finds_that
suspend --for 1h
boot 7
tpm setclock $(($(tpm readclock | sed -n 's/^ *clock: //p') + 2 * 3600 * 1000))
start_service +4h
is_locked "by the TPM's own clock"
restart_service +6h
ok as ada unlock
eventually has_ended
boot 7 7 7
start_service +6h
is_over

behaviour without_the_tpm_the_seal_goes_at_once_and_the_key_when_it_is_back
suspend
stop_tpm
ok as olga revoke "$request" --reason 'called off'
same "$(copies_of loose state/vault.db*)" 0
holds status_warns 'replaced only once the TPM answers'
serves
start_tpm
for _ in 1 2 3; do extend_pcr 7; done
is_over

behaviour a_revocation_holds_even_if_the_root_key_cannot_be_replaced_yet
suspend
quietly as ada put db/later --generate
last="key = (SELECT max(key) FROM versions)"
body=$(sqlite3 -readonly state/vault.db "SELECT hex(body) FROM versions WHERE $last")
edit_live_store "UPDATE versions SET body = x'000000${body:6}' WHERE $last"
ok as olga revoke "$request" --reason 'called off'
said 'the root key is yet to be replaced: a row of the table versions'
same "$(suspension) $(copies_of loose state/vault.db*)" "none 0"
edit_live_store "UPDATE versions SET body = x'$body' WHERE $last"
is_over

behaviour the_report_has_each_beginning_and_end
ok as olga report --date "$(date -u -d '+6 hours' +%F)"
printed 'the TPM slot was suspended'
printed "suspension ended: it was ended early"

behaviour under_an_owner_password_a_loose_seal_that_is_left_over_gives_only_the_former_key
persist_storage_key
owner_password=Kd8-wq
ok as ada keyslot remove tpm
exits 2 as ada keyslot suspend
said 'no TPM slot'
ok as olga approve "$(quietly as ada keyslot reseal)"
set_owner_password "$owner_password"
suspend
boot 4
start_service +6h
same "$(suspension)" none
same "$(key_in loose)" "$window_key"
holds test "$(root_key)" != "$window_key"
