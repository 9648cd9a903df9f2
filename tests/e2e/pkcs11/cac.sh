#!/bin/bash
# libcacard's Common Access Card, which was written by others, through OpenSC and pcscd.
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/vault.sh"

make_card cac cac 123456
insert_card cac
steps() { BURSAR_PKCS11_MODULE=$OPENSC_MODULE card-steps pkcs11: "$@"; }

behaviour "it signs and decrypts, and its general error is a wrong PIN"
ok steps describe probe login 123456 pick login default pick unlock default sign best
printed "CAC pin=6-8 digits=1"
printed "rsa-oaep-sha256 gave 32 right bytes"
exits 5 steps login 999999
printed "PIN wrong"

with_cac() { bursar "${@:2}" --module "$OPENSC_MODULE" --pin-fd 9 9<<<"$1"; }

behaviour "it cannot change its PIN, so it is refused before a vault is made"
start_service ""
exits 6 with_cac "$(lines 123456 48201937)" init --admin ada --seal card --allow-pin-fd
said "cannot change its PIN"
exits 4 bursar status
printed uninitialized

behaviour "a token of an unknown family that can change its PIN is enrolled"
QUIRKS=unknown-maker QUIRKY_MODULE=$SOFTHSM_MODULE \
    init_vault --seal card --module "$BURSAR_BUILD/rig/quirky-token.so"
ok as ada user add bob --role owner --unix-user "$ME"
password=$(cat out)

behaviour "a refused card leaves the one-time password good for another"
exits 6 with_cac "$(lines "$password" 123456 48201937)" enroll bob
said "cannot change its PIN"
new_card bob
ok typing bob "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll bob
