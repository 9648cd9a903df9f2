#!/bin/bash
# pkcs11/ against SoftHSM, with EC and RSA keys.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/softhsm.sh"

new_card ec
new_card rsa rsa
new_card blank blank
use_keys=(pick login default pick unlock default sign best)

behaviour "an EC card signs and derives, also after its PIN is changed"
ok card-steps pkcs11:token=ec describe probe login 123456 "${use_keys[@]}" \
    change 123456 'Nëw pin-1' sign best
printed "SoftHSM pin=4-255 digits=0 tries=-1"
printed "login key 01"
printed "unlock key 02"
printed "ecdh gave 32 right bytes"
exits 5 card-steps pkcs11:token=ec login 123456
printed "PIN wrong"

behaviour "an RSA card decrypts by each scheme, and bad padding gives a secret like any other"
ok card-steps pkcs11:token=rsa login 123456 "${use_keys[@]}" solve rsa-oaep-sha1 whole \
    solve rsa-pkcs1 whole solve rsa-pkcs1 damaged solve rsa-oaep-sha256 damaged
for scheme in oaep-sha256 oaep-sha1 pkcs1; do printed "rsa-$scheme gave 32 right bytes"; done
for scheme in oaep-sha256 pkcs1; do printed "rsa-$scheme gave 32 other bytes"; done

behaviour "a blank token gets keys that are then its defaults"
ok card-steps pkcs11:token=blank login 123456 pick login default pick login new pick unlock new
printed "login key none"
ok card-steps pkcs11:token=blank login 123456 "${use_keys[@]}"
printed "login key 01"
printed "unlock key 02"

behaviour "a second login is judged afresh, and a wrong one ends the first"
exits 5 card-steps pkcs11:token=rsa login 123456 pick login default login 654321 sign
printed "PIN wrong"
said "has not been given its PIN"

behaviour "the SO PIN sets a new PIN"
exits 5 card-steps pkcs11:token=ec unblock 11111111 Other-pin2
said "wrong PUK or SO PIN"
ok card-steps pkcs11:token=ec unblock 87654321 Other-pin2 login Other-pin2 "${use_keys[@]}"

quirky() {
    QUIRKS=$1 QUIRKY_MODULE=$SOFTHSM_MODULE BURSAR_PKCS11_MODULE=$BURSAR_BUILD/rig/quirky-token.so \
        "${@:2}"
}

behaviour "a token without EC gets RSA keys, and without raw RSA uses its own OAEP"
new_card plain blank
ok quirky "no-ec no-raw-rsa" card-steps pkcs11:token=plain login 123456 pick unlock new best
printed "rsa-oaep-sha1 gave 32 right bytes"

behaviour "a PIN is changed only from the one that was accepted, and to one that fits"
exits 5 card-steps pkcs11:token=rsa login 123456 change 1234567 Other-pin2
said "not the one that the card accepted"
exits 6 card-steps pkcs11:token=rsa login 123456 change 123456 abc
said "has 4 to 255"
exits 5 card-steps pkcs11:token=rsa login ""
printed "PIN not judged"

behaviour "a key is chosen by its id, and one that does not suit is refused with the reason"
card_tool blank 123456 --keypairgen --key-type EC:secp521r1 --id 0a --usage-sign --always-auth
card_tool blank 123456 --keypairgen --key-type EC:secp521r1 --id 0d --usage-derive
card_tool blank 123456 --keypairgen --key-type EC:secp384r1 --id 0b --usage-derive
card_tool blank 123456 --keypairgen --key-type rsa:1024 --id 0c --usage-sign
exits 2 card-steps pkcs11:token=blank login 123456 pick login 0A sign sign pick unlock 0b best pick unlock 0d best \
    pick login 0c pick login 02 pick unlock 01 pick login 7f pick login 1
same "$(grep -cE '^signed|(48|66) right' out)" 4
for words in "2048 bits or more" "cannot sign" "cannot decrypt or derive" "has no key 7f" \
    "pairs of hex digits"; do said "$words"; done

behaviour "a key that works without the PIN is refused, whatever the token claims"
new_card open blank
exits 6 quirky unprotects card-steps pkcs11:token=open login 123456 pick login new
exits 6 card-steps pkcs11:token=open login 123456 pick login default
said "works without the PIN"
exits 6 quirky overclaims card-steps pkcs11:token=open probe login 123456 pick login default
said "works without the PIN"

behaviour "card list shows each card with the fingerprints that openssl computes"
card_tool ec Other-pin2 --read-object --type pubkey --id 02 --output-file unlock.der
ok bursar card list --json
same "$(wc -l <out)" 5
same "$(jq -r 'select(.card == "ec").keys[1] | "\(.id) \(.type) \(.fingerprint)"' out)" \
    "02 EC-256 $(sha256sum unlock.der | cut -d' ' -f1)"
ok quirky pin-pad bursar card list --card "$(jq -r 'select(.card == "rsa").uri' out)"
printed "key 01:  RSA-2048, login"
printed "not on the PIN pad"
lacks out EC-256

behaviour "a label stays text on a terminal"
new_card $'a\e[2Jb' blank
ok bursar card list
lacks out $'\e'
printed "none that show without the PIN"

behaviour "a URI that holds a PIN is refused, and not repeated"
for uri in 'pkcs11:token=ec?pin-value=S3cret' 'pkcs11:token=ec;pin-value=S3cret' \
    'pkcs11:?pin-source=/S3cret' 'pkcs11:pin-value=S3cret%zz'; do
    exits 2 bursar card list --card "$uri"
    said "pin-value or pin-source"
    lacks err S3cret
done

behaviour "a wrong module, a wrong URI and an absent card each say what to do"
exits 2 bursar card list --module "$T/missing.so"
said "missing.so: No such file"
exits 2 bursar card list --module "$SOFTHSM2_CONF"
said "check --module"
SOFTHSM2_CONF=$T/missing.conf exits 1 bursar card list
said "does not start"
for uri in ec pkcs11:tokn=ec; do
    exits 2 bursar card list --card "$uri"
    said "bursar card list"
done
exits 1 bursar card list --card pkcs11:token=nobody
said "no card matches"
