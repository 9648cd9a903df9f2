#!/usr/bin/env bash
# Unlocking through libp11, OpenSC and pcscd.
source "$(dirname "$0")/../../support/pcsc.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"
export BURSAR_PKCS11_MODULE=$OPENSC_MODULE

with_card() { bursar "$@" --pin-fd 9 9<<<"$PIN"; }

# vault_on_card FAMILY KIND PIN SCHEME
vault_on_card() {
    PIN=$3
    stop_service
    rm -rf state
    start_service
    make_card "$1-$2" "$1" 123456 "$2"
    insert_card "$1-$2"
    ok bursar init --admin ada --seal card --allow-pin-fd --pin-fd 9 9<<<"$(lines 123456 "$PIN")"
    restart_service
    ok with_card unlock
    ok with_card keyslot list --json
    same "$(jq -r '.schemes[0]' out)" "$4"
}

watch_card() {
    : >watcher.log
    bursar unlock --while-present --pin-fd 9 9<<<"$PIN" 2>watcher.log &
    watcher=$!
    eventually grep -q 'until the card is pulled' watcher.log
    ok bursar status
}
has_locked() { [[ $(service_state) == locked ]]; }

behaviour each_kind_of_card_opens_its_slot
vault_on_card openpgp rsa "$FIRST_PIN" rsa-pkcs1
vault_on_card piv ec 83920571 ecdh

behaviour while_present_leaves_the_card_locked_and_locks_the_vault_when_it_is_pulled
ok with_card lock
watch_card
holds card_is_locked piv-ec
pull_card
holds wait "$watcher"
is_locked 'card was pulled'

behaviour killing_the_watcher_locks_the_vault_too
insert_card piv-ec
watch_card
kill -KILL "$watcher"
eventually has_locked
is_locked 'has ended'
recorded lock 'no longer watched'

behaviour an_earlier_watcher_does_not_lock_a_later_unlock
watch_card
ok with_card lock
ok with_card unlock
exits 4 wait "$watcher"
ok bursar status
