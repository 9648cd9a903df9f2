#!/bin/bash
# A card holder's life at a terminal: bursar, libp11, OpenSC, pcscd and emulated cards.
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/vault.sh"
export BURSAR_PKCS11_MODULE=$OPENSC_MODULE

# at_terminal STATUS STEPS COMMAND...: the steps are parted by " | ". The screen is left in `out`.
at_terminal() {
    exits "$1" terminal "${redirections[@]}" bursar "${@:3}" <<<"${2// | /$'\n'}"
    cat out >>screens
}
redirections=()
pin_is() { echo "expect PIN for | send $1"; }
new_pin() { echo "expect New PIN: | send $1 | expect again | send $1"; }
was_reset() { [[ $(grep -E '^(pin|key|reset)' "$CARDS/$1/log" | tail -n 1) == reset ]]; }

make_card ada piv 123456 ec 9e=ec
make_card mia openpgp 123456 ec sig=ec
start_service ""

behaviour "a command waits for the card, and a PIV PIN must be eight digits with no pattern"
at_terminal 6 "expect insert your card | run insert_card ada | expect Current PIN | send 123456 | $(
    new_pin 12345678)" init --admin ada --seal card
same "$(cat "$CARDS/ada/pin")" 123456
for weak in 4820193 'Tq7#vLx2'; do
    at_terminal 6 "expect Current PIN | send 123456 | $(new_pin $weak)" init --admin ada --seal card
    printed "digits"
done

behaviour "PIV's card-authentication key, which needs no PIN, cannot be enrolled"
enrolling="expect Current PIN | echo off | send 123456 | $(new_pin 48201937)"
at_terminal 6 "$enrolling" init --admin ada --seal card --sign-key 04
printed "works without the PIN"

behaviour "a PIV card makes a vault, and its account records the fallback"
at_terminal 0 "$enrolling | exited | echo on" init --admin ada --seal card
same "$(cat "$CARDS/ada/pin")" 48201937
holds was_reset ada
at_terminal 0 "$(pin_is 48201937)" user list --json
printed "digits"

behaviour "an OpenPGP card is enrolled under the full rules"
redirections=(--stdout invitation)
at_terminal 0 "$(pin_is 48201937)" user add mia --role admin --unix-user "$ME"
redirections=()
insert_card mia 1
ok bursar card list --json
mia=(--card "$(jq -r 'select(.family == "OpenPGP").uri' out)")
ada=(--card pkcs11:token=ada)
enrolling="expect One-time password | send $(cat invitation) | expect Current PIN | send 123456"
at_terminal 2 "exited" enroll mia
printed "2 cards are present"
at_terminal 6 "$enrolling | $(new_pin 48201937)" enroll mia "${mia[@]}"
printed "6.a(5)"
at_terminal 0 "$enrolling | $(new_pin "$FIRST_PIN")" enroll mia "${mia[@]}"
same "$(cat "$CARDS/mia/pin")" "$FIRST_PIN"

ada_has_strikes() {
    redirections=(--stdout accounts)
    at_terminal 0 "$(pin_is "$FIRST_PIN")" user list --json "${mia[@]}"
    redirections=()
    same "$(jq 'select(.name == "ada").failures' accounts)" "$1"
}

behaviour "of two cards, only the enrolled one gets the PIN"
make_card stranger piv 123456 9a=ec
insert_card stranger 0
at_terminal 0 "expect PIN for mia | send $FIRST_PIN" user list
at_terminal 5 "exited" user list --card pkcs11:token=stranger
printed "no card that is present is enrolled"

behaviour "a card swapped or pulled at the prompt gives one error, gets no PIN, and is no strike"
for step in "insert_card stranger" pull_card; do
    insert_card ada
    at_terminal 1 "expect PIN for ada | run $step | send 48201937" user list "${ada[@]}"
    same "$(grep -c 'bursar:' out)" 1
    printed "was removed"
done
same "$(card_count stranger 'pin .*')" 0
insert_card ada

behaviour "what cannot be the PIN is neither a try nor a strike"
clear_card_log ada
at_terminal 5 "$(pin_is 'Tq7#vLx2')" user list "${ada[@]}"
same "$(card_count ada 'pin .*')" 0
ada_has_strikes 0

behaviour "after a restart a PIV card unlocks the vault"
restart_service +2d
exits 4 bursar status
at_terminal 0 "$(pin_is 48201937)" unlock "${ada[@]}"
ok bursar status

behaviour "Ctrl-C at a prompt restores the echo, and resets a card that has had its PIN"
at_terminal 130 "expect PIN for | echo off | type 4820 | control C | exited | echo on" \
    user list "${ada[@]}"
for end in "control C:130" "signal TERM:143"; do
    at_terminal "${end#*:}" "$(pin_is 48201937) | expect New PIN | run ! card_is_locked ada | ${end%:*} | exited | echo on" \
        pin change "${ada[@]}"
    eventually was_reset ada
done

behaviour "each wrong PIN costs one try and one strike, and the last try is announced first"
clear_card_log ada
at_terminal 5 "$(pin_is 11112222)" user list "${ada[@]}"
printed "2 more tries"
at_terminal 5 "$(pin_is 11112222)" user list "${ada[@]}"
lacks out "this is the last try"
at_terminal 5 "expect this is the last try | $(pin_is 11112222)" user list "${ada[@]}"
printed "now blocked"
at_terminal 5 "exited" user list "${ada[@]}"
printed "bursar pin unblock"
same "$(card_count ada 'pin .*')" 3
ada_has_strikes 3

behaviour "the PUK unblocks the card, with a PIN that meets the policy"
at_terminal 6 "expect PUK | send 12345678 | $(new_pin 11111111)" pin unblock "${ada[@]}"
at_terminal 5 "expect PUK | send 87654321 | $(new_pin 59173048)" pin unblock "${ada[@]}"
same "$(card_count ada 'puk .*')" 1
at_terminal 0 "expect PUK | echo off | send 12345678 | $(new_pin 59173048)" pin unblock "${ada[@]}"
at_terminal 0 "$(pin_is 59173048)" user list "${ada[@]}"

behaviour "a reader's PIN pad is passed over, with the reason"
QUIRKS=pin-pad QUIRKY_MODULE=$OPENSC_MODULE at_terminal 0 \
    "expect PIN pad is not used | expect policy | $(pin_is 59173048)" \
    user list "${ada[@]}" --module "$BURSAR_BUILD/rig/quirky-token.so"

behaviour "a PIN changed with another tool must be changed again"
ok pkcs11-tool --module "$OPENSC_MODULE" --token-label ada --change-pin --pin 59173048 --new-pin 111111
at_terminal 0 "$(pin_is 111111) | $(new_pin 70392851)" user list "${ada[@]}"
same "$(cat "$CARDS/ada/pin")" 70392851

behaviour "a card pulled during a PIN change leaves its holder able to log in"
restart_service +4d
at_terminal 0 "$(pin_is 70392851)" unlock "${ada[@]}"
trap_card ada pull before change
at_terminal 1 "$(pin_is 70392851) | $(new_pin 26840593)" pin change "${ada[@]}"
printed "whichever PIN the card has"
insert_card ada
at_terminal 0 "$(pin_is 70392851)" user list "${ada[@]}"
trap_card ada pull after change
at_terminal 1 "$(pin_is 70392851) | $(new_pin 93627405)" pin change "${ada[@]}"
insert_card ada
at_terminal 0 "$(pin_is 93627405)" user list "${ada[@]}"

behaviour "so does a kill between the card's change and the vault's"
trap_card mia hold after change
at_terminal 137 "$(pin_is "$FIRST_PIN") | $(new_pin 'Zp4!kWq8-Hn3e') | run eventually card_is_held mia | signal KILL | exited | run release_card mia" \
    pin change "${mia[@]}"
eventually was_reset mia
at_terminal 0 "$(pin_is 'Zp4!kWq8-Hn3e')" user list "${mia[@]}"

behaviour "unlock --while-present keeps the card locked, and locks the vault when it is pulled"
at_terminal 0 "$(pin_is 93627405)" lock "${ada[@]}"
at_terminal 0 "$(pin_is 93627405) | run eventually bursar status | run eventually card_is_locked ada | run bursar status | run pull_card | exited" \
    unlock --while-present "${ada[@]}"
exits 4 bursar status

behaviour "no PIN was shown or stored"
for pin in 48201937 59173048 70392851 93627405 "$FIRST_PIN" "$(cat invitation)"; do
    for place in screens state service.log; do lacks "$place" "$pin"; done
done
