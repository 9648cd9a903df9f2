#!/bin/bash
# Tokens with Ed25519 and X25519 keys, which Bursar cannot use, beside keys that it can.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"

# add_odd_keys NAME: with ids below and above the usable ones.
add_odd_keys() {
    card_tool "$1" 123456 --keypairgen --key-type EC:edwards25519 --id 00 --usage-sign
    openssl genpkey -algorithm X25519 -out x25519.pem
    softhsm2-util --import x25519.pem --token "$1" --pin 123456 --label agreement --id 05 >/dev/null
}

behaviour "each kind of usable key signs and unlocks"
for kind in ec rsa; do
    new_card $kind $kind
    ok bursar card list --json --card pkcs11:token=$kind
    before=$(jq -c .keys out)
    add_odd_keys $kind
    ok bursar card list --json --card pkcs11:token=$kind
    same "$(jq -c .keys out)" "$before"
    ok card-steps pkcs11:token=$kind probe login 123456 pick login default pick unlock default sign best
    printed "login key 01"
    printed "unlock key 02"
    printed "right bytes"
done

behaviour "a token with no other keys gets its own, makes a vault and unlocks it"
new_card ada blank
add_odd_keys ada
start_service ""
ok typing ada "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin ada --allow-pin-fd --seal card
restart_service
ok as ada unlock
