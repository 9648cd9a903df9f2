#!/usr/bin/env bash
# The emulated cards, as OpenSC alone sees them. A failure here is the rig's, not Bursar's.
# shellcheck source=tests/support/pcsc.sh
source "$(dirname "$0")/../../support/pcsc.sh"

tool() { pkcs11-tool --module "$OPENSC_MODULE" "$@"; }
with_pin() { tool --login --pin "$@"; }
unblock_style() { configure_opensc "pkcs11 { user_pin_unblock_style = $1; }"; }
apdu() { opensc-tool --reader 0 --card-driver default "${@/#/--send-apdu=}"; }

echo "a message" >message
openssl dgst -sha256 -binary message >digest
openssl genpkey -algorithm EC -pkeyopt group:P-256 -out peer.key
openssl pkey -in peer.key -pubout -outform DER -out peer.der

# signs KIND PUBLIC-KEY OPTION...
signs() {
    local how=(--mechanism SHA256-RSA-PKCS --input-file message)
    [[ $1 == rsa ]] || how=(--mechanism ECDSA --input-file digest --signature-format openssl)
    ok tool --sign "${how[@]}" --output-file signature "${@:3}"
    ok openssl dgst -sha256 -verify "$CARDS/$2.pub" -signature signature message
}

# recovers KIND PUBLIC-KEY OPTION...
recovers() {
    if [[ $1 == rsa ]]; then
        cp message wanted
        openssl pkeyutl -encrypt -pubin -inkey "$CARDS/$2.pub" -in message -out puzzle
        ok tool --decrypt --mechanism RSA-PKCS --input-file puzzle --output-file got "${@:3}"
    else
        openssl pkeyutl -derive -inkey peer.key -peerkey "$CARDS/$2.pub" -out wanted
        ok tool --derive --mechanism ECDH1-DERIVE --input-file peer.der --output-file got "${@:3}"
    fi
    holds cmp got wanted
    rm got
}

# blocks NAME RIGHT-PIN
blocks() {
    clear_card_log "$1"
    for _ in 1 2 3; do exits 1 with_pin 99999999 --list-objects; done
    said CKR_PIN_INCORRECT
    same "$(card_count "$1" 'pin wrong')" 3
    exits 1 with_pin "$2" --list-objects
    said CKR_PIN_LOCKED
}

for kind in rsa ec; do
    behaviour "a PIV card signs and recovers a secret with $kind keys"
    make_card "piv-$kind" piv 24681357 "$kind" 9c=ec 9e=ec
    insert_card "piv-$kind"
    signs "$kind" "piv-$kind/9a" --id 01 --login --pin 24681357
    recovers "$kind" "piv-$kind/9d" --id 03 --login --pin 24681357
done

behaviour "a PIV card stays unlocked until it is reset, but not for 9C; 9E needs no PIN"
use_key() { echo "008711${1}267c2482008120$(printf %064d 1)00"; }
ok apdu 00200080083234363831333537
ok apdu "$(use_key 9c)" "$(use_key 9c)" "$(use_key 9a)"
exits 1 card_is_locked piv-ec
ok opensc-tool --reader 0 --card-driver default --reset=warm
ok apdu "$(use_key 9a)" "$(use_key 9e)"
holds card_is_locked piv-ec
same "$(tail -n 6 "$CARDS/piv-ec/log" | paste -sd,)" \
    "key 9c used,key 9c refused,key 9a used,reset,key 9a refused,key 9e used"
signs ec piv-ec/9c --id 02 --login --pin 24681357

behaviour "a PIV PIN is digits, and anything else costs no try"
exits 1 with_pin letters1 --list-objects
said CKR_DATA_INVALID
same "$(cat "$CARDS/piv-ec/pin-tries")" 3

behaviour "a card can be pulled before or after a change of PIN, and remembers which"
for moment in before:24681357 after:13572468; do
    trap_card piv-ec pull "${moment%:*}" change
    exits 1 tool --change-pin --pin 24681357 --new-pin 13572468
    insert_card piv-ec
    ok with_pin "${moment#*:}" --list-objects
done
same "$(card_count piv-ec pulled)" 2

behaviour "a card can keep the host waiting after a change of PIN"
trap_card piv-ec hold after change
tool --change-pin --pin 13572468 --new-pin 86427531 >change.log 2>&1 &
eventually card_is_held piv-ec
same "$(cat "$CARDS/piv-ec/pin")" 86427531
holds kill -0 $!
release_card piv-ec
holds wait $!

behaviour "a PIV card blocks, and its PUK unblocks it"
blocks piv-ec 86427531
unblock_style set_pin_in_unlogged_session
exits 1 tool --unlock-pin --puk 87654321 --new-pin 11223344
ok tool --unlock-pin --puk 12345678 --new-pin 11223344
ok with_pin 11223344 --list-objects

for kind in rsa ec; do
    behaviour "an OpenPGP card signs and recovers a secret with $kind keys"
    make_card "pgp-$kind" openpgp 'Old pin 1' "$kind" sig=ec
    insert_card "pgp-$kind"
    signs "$kind" "pgp-$kind/aut" --id 03 --login --pin 'Old pin 1'
    recovers "$kind" "pgp-$kind/dec" --id 02 --login --pin 'Old pin 1'
done
signs ec pgp-ec/sig --slot-index 1 --id 01 --login --pin 'Old pin 1'

behaviour "an OpenPGP card changes its PIN, and takes a stray character as part of the new one"
ok tool --change-pin --pin 'Old pin 1' --new-pin 111111
ok apdu 002400810d"$(printf %s 111111x 222222 | od -An -tx1 | tr -d ' ')"
ok with_pin x222222 --list-objects

behaviour "an OpenPGP card blocks, and its admin PIN unblocks it"
blocks pgp-ec x222222
unblock_style init_pin_in_so_session
ok tool --init-pin --login --login-type so --so-pin 12345678 --new-pin 'New pin 2'
ok with_pin 'New pin 2' --list-objects

behaviour "a blank OpenPGP card makes a key for its admin"
make_card blank openpgp 'Old pin 1'
insert_card blank
ok openpgp-tool --reader 0 --verify CHV3 --pin 12345678 --gen-key 3 --key-type rsa2048
signs rsa blank/aut --id 03 --login --pin 'Old pin 1'

behaviour "libcacard signs and decrypts in the second reader"
make_card cac cac 24681357
pull_card
insert_card cac 1
signs rsa cac/identity --id 0001 --login --pin 24681357
recovers rsa cac/encryption --id 0003 --login --pin 24681357
ok opensc-tool --reader 1 --reset
exits 1 with_pin 99999999 --list-objects
same "$(card_count cac 'pin wrong')" 1
