#!/bin/bash
# OpenSC with a reader that announces a PIN pad.
export READER_DRIVER=pad-reader.so
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/softhsm.sh"

behaviour "a card is unblocked, logged in to and given a new PIN without the pad"
for family in piv openpgp; do
    make_card $family $family 123456 ec
    printf 0 >"$CARDS/$family/pin-tries"
    insert_card $family
    ok bursar card list --json --module "$OPENSC_MODULE"
    printed '"pin_pad":true'
    BURSAR_PKCS11_MODULE=$OPENSC_MODULE ok card-steps pkcs11: unblock 12345678 59173048
    same "$(cat "$CARDS/$family/pin")" 59173048
    BURSAR_PKCS11_MODULE=$OPENSC_MODULE ok card-steps pkcs11: login 59173048 change 59173048 48201937
    holds test ! -e /run/pad-used
done

behaviour "where the pad cannot be turned off, nothing is unblocked"
new_card soft blank
QUIRKS=pin-pad QUIRKY_MODULE=$SOFTHSM_MODULE BURSAR_PKCS11_MODULE=$BURSAR_BUILD/rig/quirky-token.so \
    exits 6 card-steps pkcs11:token=soft unblock 87654321 59173048
said "cannot be turned off"
ok card-steps pkcs11:token=soft login 123456
