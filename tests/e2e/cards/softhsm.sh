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
