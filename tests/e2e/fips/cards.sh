#!/usr/bin/env bash
# Cards under OpenSSL's FIPS provider, through libp11, OpenSC and pcscd.
# shellcheck source=tests/support/pcsc.sh
source "$(dirname "$0")/../../support/pcsc.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/keys.sh
source "$BURSAR_SOURCE/tests/support/keys.sh"
# shellcheck source=tests/support/fips.sh
source "$BURSAR_SOURCE/tests/support/fips.sh"
export BURSAR_PKCS11_MODULE=$OPENSC_MODULE
pins=([ada]=$FIRST_PIN [bob]=$FIRST_PIN [olga]=$FIRST_PIN [rita]=83920571 [eric]=83920571)

# The emulated cards do their own cryptography, outside the mode.
in_reader=
typing() {
    [[ $in_reader == "$1" ]] || (fips_off && insert_card "$1")
    in_reader=$1
    bursar "${@:3}" --yes --pin-fd 9 9<<<"$2"
}
# enrol NAME ROLE
enrol() {
    quietly as ada user add "$1" --role "$2" --unix-user "$ME" >password
    ok typing "$1" "$(lines "$(<password)" 123456 "${pins[$1]}")" enroll "$1"
}
add_slot() {
    quietly as ada keyslot add "$1"
    quietly as "$1" keyslot add >request
    quietly as olga approve "$(<request)" >/dev/null
}
init() { typing ada "$(lines 123456 "$FIRST_PIN")" init --admin ada --seal card --allow-pin-fd; }

for name in ada bob olga; do make_card $name openpgp 123456 rsa; done
make_card rita piv 123456 rsa
make_card eric piv 123456 ec

behaviour an_openpgp_rsa_key_gets_no_slot_and_keeps_its_pin
fips_on
start_service ""
exits 6 init
said 'does no OAEP, and FIPS mode forbids RSA encryption with PKCS#1 v1.5'
same "$(<"$CARDS/ada/pin")" 123456

behaviour it_still_serves_an_officer
fips_off
restart_service ""
ok init
enrol bob owner
fips_on
enrol olga isp
said 'enrolled without an unlock key'
add_slot bob

behaviour an_earlier_slot_is_named_while_locked_and_still_opens
restart_service ""
exits 4 bursar status
said 'keyslot 1, keyslot 2'
ok as ada unlock
said 'keyslot 1 has opened, but cannot be renewed'
recorded unlock 'which FIPS mode does not approve'
ok as ada keyslot list --json
same "$(jq -r .problem out | grep -c FIPS)" 2
doctor_finds vault
printed 'warning: the root key cannot be replaced'

behaviour it_keeps_the_root_key_from_being_replaced
before=$(stored_slots)
exits 6 as ada rekey
said 'bursar keyslot remove rsa-pkcs1'
exits 6 as ada keyslot suspend
said 'PKCS#1 v1.5'
exits 6 as ada keyslot remove rsa-pkcs1
said 'the last one stays'
same "$(stored_slots)" "$before"

behaviour piv_cards_take_over_by_oaep_and_by_ecdh
for name in rita eric; do
    enrol $name owner
    add_slot $name
done
exits 6 as ada keyslot remove 1
said 'which is in keyslot 2'
ok as ada keyslot remove rsa-pkcs1
ok as ada keyslot list --json
same "$(jq -rs 'map(.schemes[0]) | join(" ")' out)" 'rsa-oaep-sha256 ecdh'
for name in rita eric; do
    restart_service ""
    ok as $name unlock
done
ok bursar status
lacks err FIPS

behaviour the_service_refuses_a_new_slot_for_such_a_card_too
quietly as ada keyslot add bob
exits 6 as bob keyslot add
said "which is all that this card's unlock key does"
