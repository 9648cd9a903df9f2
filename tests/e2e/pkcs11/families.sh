#!/bin/bash
# pkcs11/ through OpenSC and pcscd, against each family of card with each kind of key.
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1

steps() { card-steps pkcs11: "$@"; }
tries_spent() { card_count "$1" 'pin wrong'; }
use_keys=(pick login default pick unlock default sign sign best)

# holder_can NAME NEW-PIN LOGIN-KEY UNLOCK-KEY SCHEME
holder_can() {
    insert_card "$1"
    ok steps probe login 123456 "${use_keys[@]}" change 123456 "$2" sign best
    printed "login key $3"
    printed "unlock key $4"
    same "$(grep -c "^$5 gave .* right bytes" out)" 2
    same "$(cat "$CARDS/$1/pin")" "$2"
    same "$(tries_spent "$1")" 0
    holds card_is_locked "$1"
}

# blocks_and_unblocks NAME RIGHT-PIN NEW-PIN
blocks_and_unblocks() {
    exits 5 steps login 999999 describe
    printed "tries=2 last=0"
    same "$(tries_spent "$1")" 1
    exits 5 steps login 999999 describe
    printed "last=1"
    said "one more wrong PIN blocks"
    exits 5 steps login 999999 login "$2"
    same "$(cat out)" $'PIN wrong\nPIN not judged'
    said "is now blocked"
    same "$(card_count "$1" 'pin (wrong|blocked)')" 3
    exits 5 steps unblock 11111111 "$3"
    said "wrong PUK"
    same "$(card_count "$1" 'puk wrong')" 1
    ok steps unblock 12345678 "$3" describe login "$3" pick login default sign
    printed "tries=3"
    holds card_is_locked "$1"
}

behaviour "PIV with EC keys"
make_card piv-ec piv 123456 9a=ec 9c=ec384 9d=ec384 9e=ec
holder_can piv-ec 48201937 01 03 ecdh
blocks_and_unblocks piv-ec 48201937 59173048

behaviour "what cannot be a PIV PIN costs no try, and is never set"
clear_card_log piv-ec
exits 5 steps describe login Abcdef-1 login 123456789 login 123 login ""
printed "PIV pin=6-8 digits=1"
same "$(grep -c 'not judged' out)" 4
same "$(card_count piv-ec 'pin .*')" 0
exits 6 steps login 59173048 change 59173048 Abcdef-1 change 59173048 12345
same "$(grep -c '6 to 8 digits' err)" 2

behaviour "PIV's signature key gets the PIN for each use, and its card key is refused"
exits 6 steps login 59173048 pick login 02 sign sign pick login 04
same "$(card_count piv-ec 'key 9c used')" 2
said "works without the PIN"

behaviour "a card that another program left unlocked still judges the PIN, and keeps its keys"
leave_unlocked() { ok opensc-tool -r 0 -s 00:20:00:80:08:35:39:31:37:33:30:34:38; }
leave_unlocked
exits 5 steps login 999999
leave_unlocked
ok steps probe login 59173048 pick login default
printed "login key 01"

behaviour "a key for which the issuer waived the PIN is refused, though OpenSC hides it"
# refuses_waived NAME PIN SLOT USE ID
refuses_waived() {
    printf %s "$3" >"$CARDS/$1/pin-waived"
    exits 6 steps probe login "$2" pick "$4" "$5"
    said "works without the PIN"
    rm "$CARDS/$1/pin-waived"
}
refuses_waived piv-ec 59173048 9a login 01
refuses_waived piv-ec 59173048 9d unlock 03

behaviour "the card is reset even when the process is killed"
card-steps pkcs11: login 59173048 await never >killed.out &
eventually grep -q waiting killed.out
clear_card_log piv-ec
kill -KILL $!
wait $! 2>/dev/null || true
eventually grep -qx reset "$CARDS/piv-ec/log"
holds card_is_locked piv-ec

behaviour "a card that was given no PIN is not reset"
clear_card_log piv-ec
ok bursar card list
printed "Virtual PCD 00 00: piv-ec"
printed "6 to 8 digits, 3 tries left"
printed "Virtual PCD 00 01: no card"
printed "$(openssl pkey -pubin -in "$CARDS/piv-ec/9a.pub" -outform DER | sha256sum | cut -d' ' -f1)"
same "$(card_count piv-ec 'reset|pin .*')" 0

behaviour "a card that takes another's place does not get its PIN"
make_card piv-rsa piv 123456 rsa 9c=rsa
card-steps pkcs11: await swapped login 59173048 >out 2>err &
eventually grep -q waiting out
insert_card piv-rsa
touch swapped
wait $! || true
printed "PIN not judged"
said "was removed"
same "$(card_count piv-rsa 'pin .*')" 0

behaviour "PIV with RSA keys never unlocks with the signature key"
holder_can piv-rsa 48201937 01 03 rsa-oaep-sha256
refuses_waived piv-rsa 48201937 9d unlock 03

behaviour "a card pulled as the PIN arrives has not judged it"
trap_card piv-rsa pull before verify
exits 1 steps login 48201937
printed "PIN not judged"
said "was removed"

behaviour "a card pulled so lately that pcscd has not noticed gives an error, not a hang"
insert_card piv-ec
timeout 60 card-steps pkcs11: await pulled login 59173048 >out 2>err &
eventually grep -q waiting out
read -r emulator _ </run/card-in-0
kill "$emulator"
touch pulled
wait $! || true
printed "PIN not judged"
said "was removed"

behaviour "OpenPGP with EC keys is one card, though it shows as two slots"
make_card pgp-ec openpgp 123456 ec sig=ec
holder_can pgp-ec 'Nëw pin-1' 01 02 ecdh
blocks_and_unblocks pgp-ec 'Nëw pin-1' Other-pin2
ok bursar card list --json
same "$(jq -r 'select(.card) | "\(.family) \([.keys[].id] | join(","))"' out)" "OpenPGP 01,02,03"

behaviour "OpenPGP with RSA keys decrypts by PKCS#1 v1.5, and hides bad padding"
make_card pgp-rsa openpgp 123456 rsa
holder_can pgp-rsa Other-pin2 03 02 rsa-pkcs1
ok steps login Other-pin2 pick unlock default solve rsa-pkcs1 damaged
printed "gave 32 other bytes"

behaviour "without a module, each registered one is asked, and a card is listed once"
registry=$(pkg-config --variable=p11_module_configs p11-kit-1)
for folder in "$registry" /etc/pkcs11; do [[ ! -d $folder ]] || mount -t tmpfs none "$folder"; done
list_registered() { HOME=$T XDG_CONFIG_HOME=$T BURSAR_PKCS11_MODULE='' bursar card list --json; }
exits 1 list_registered
said "no working PKCS#11 module is registered"
cp "$OPENSC_MODULE" twin.so
echo "module: $T/missing.so" >"$registry/broken.module"
echo "module: $OPENSC_MODULE" >"$registry/opensc.module"
echo "module: $T/twin.so" >"$registry/twin.module"
ok list_registered
same "$(jq -r '.family // .empty' out | xargs)" "OpenPGP true"

behaviour "no key is made on a card with fixed places for keys"
exits 1 steps login Other-pin2 pick login new
said "gpg --card-edit"

behaviour "a card pulled while it signs or decrypts is said to be removed"
for use in "login default sign" "unlock default solve rsa-pkcs1 whole"; do
    trap_card pgp-rsa pull before use-key
    read -ra words <<<"$use"
    exits 1 steps login Other-pin2 pick "${words[@]}"
    said "was removed"
    insert_card pgp-rsa
done

behaviour "a watched card is locked at once, and its removal is seen"
card-steps pkcs11: login Other-pin2 relock watch >out &
eventually grep -q watching out
holds card_is_locked pgp-rsa
holds kill -0 $!
pull_card
holds wait $!
