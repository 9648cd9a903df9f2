#!/bin/bash
# Yubico's own module, which takes only readers of that name, against the PIV emulator.
export READER_NAME="Yubico YubiKey CCID"
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/vault.sh"
for BURSAR_PKCS11_MODULE in /usr/lib{,64,/*}/libykcs11.so.2; do [[ -e $BURSAR_PKCS11_MODULE ]] && break; done

steps() { card-steps pkcs11: "$@"; }
with_key() { bursar "${@:2}" --pin-fd 9 9<<<"$1"; }
make_card key piv 'Ab3#efgh' 9a=ec 9c=ec 9d=ec 9e=ec 82=ec f9=ec
touch "$CARDS/key/yubikey"
insert_card key

behaviour "it is a PIV card, and a PIN with letters that it already has still opens it"
ok steps describe probe login 'Ab3#efgh' pick login default pick unlock default best pick login 02 sign sign
printed "PIV pin=6-8 digits=1 tries=3"
printed "unlock key 03"
holds card_is_locked key

behaviour "its keys that need no PIN are refused"
printf 82 >"$CARDS/key/pin-waived"
exits 6 steps probe login 'Ab3#efgh' pick login 19 pick login 04 pick login 05
same "$(grep -c 'is refused' err)" 3
same "$(grep -cE 'key 0[45] .* works without the PIN' err)" 2
rm "$CARDS/key/pin-waived"

behaviour "it makes a vault with a PIN of eight digits, and unlocks it"
start_service ""
ok with_key "$(lines 'Ab3#efgh' 48201937)" init --admin ada --seal card --allow-pin-fd
same "$(cat "$CARDS/key/pin")" 48201937
restart_service
ok with_key 48201937 unlock

# touching given|missed MODULE COMMAND...: answers only once it has been asked to.
touching() {
    : >"$CARDS/key/touch"
    : >err
    { eventually grep -q 'touch your key' err && printf %s "$1" >"$CARDS/key/touch"; } &
    with_key 48201937 "${@:3}" --module "$2"
}

behaviour "a key that waits asks for a touch, and a missed one is no failed login"
for module in "$BURSAR_PKCS11_MODULE" "$OPENSC_MODULE"; do
    exits 1 touching missed "$module" user list
    said "touch it while it blinks"
done
ok touching given "$BURSAR_PKCS11_MODULE" user list
said "0 failed attempts since"
same "$(card_count key 'pin wrong')" 0
same "$(sqlite3 state/vault.db "SELECT count(*) FROM audit WHERE detail LIKE '%missed touch'")" 2
rm "$CARDS/key/touch"

behaviour "a wrong PIN still counts"
exits 5 with_key 99999999 user list
said "2 more tries"
said "counts as a failed login"

behaviour "the PUK is not asked for, since this module would take it for a management key"
exits 2 with_key "" pin unblock
said "--module opensc-pkcs11.so"
