#!/bin/bash
# Cards whose issuer manages their PINs: libcacard's CAC, and a PIV card in two vaults.
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

with_card() { bursar "${@:2}" --module "$OPENSC_MODULE" --pin-fd 9 9<<<"$1"; }
keeping() { with_card "$(lines "$PASSWORD" "$2")" enroll "$1" --keep-pin; }

new_ca root
make_card pia piv 123456 ec
cp "$CARDS/pia/9a.pub" pia.pub
sign_key pia root
openssl x509 -in pia.pem -outform DER -out "$CARDS/pia/9a.crt"
make_card cal cac 654321
cp "$CARDS/cal/identity.pub" cal.pub
sign_key cal root
certutil -D -d "sql:$CARDS/cal" -n identity
certutil -A -d "sql:$CARDS/cal" -f "$CARDS/cal/pin" -n identity -t ,, -a -i cal.pem
start_service ""
init_vault --seal card
add_person olga isp

behaviour "it takes an issuer whom an officer has trusted to manage PINs"
insert_card pia
invite pia owner
exits 6 keeping pia 123456
said "this vault has no issuer"
same "$(card_count pia 'pin .*')" 0
trust root.pem
exits 6 keeping pia 123456
said "not trusted to manage PINs"
trust root.pem --manages-pins
ok keeping pia 123456
ok with_card 123456 list
same "$(card_count pia 'pin changed')" 0

behaviour "Bursar does not change that PIN, and follows the issuer's change"
exits 6 with_card "$(lines 123456 48201937)" pin change
said "issuer's tools"
exits 6 with_card "" pin unblock
printf 222222 >"$CARDS/pia/pin"
ok with_card 222222 list

behaviour "after a compromise the card needs a PIN that it has not had, even through a reset"
ok as olga compromised pia
printf 123456 >"$CARDS/pia/pin"
exits 5 with_card 123456 list
said "must be changed"
PASSWORD=$(quietly as ada user reset pia)
ok keeping pia 123456
exits 5 with_card 123456 list
printf 333333 >"$CARDS/pia/pin"
ok with_card 333333 list

behaviour "compliance says which clauses rest on the issuer"
ok as olga compliance --json
same "$(jq -r 'select(any(.findings[]; .what | test("rests on the issuer CN=root"))).clause' out | xargs)" \
    "6.a(1) 6.a(3) 6.a(4) 6.a(5) 6.a(7) 6.a(12)"

behaviour "a CAC enrols, and five wrong PINs lock it out"
insert_card cal
invite cal owner
ok keeping cal 654321
ok with_card 654321 list
for _ in 1 2 3 4 5; do exits 5 with_card 999999 list; done
exits 5 with_card 654321 list
said "too many failed logins"

behaviour "the same card serves a second vault"
insert_card pia
stop_service
mv state first-vault
mv tokens first-tokens
mkdir tokens
start_service ""
init_vault --seal card
add_person olga isp
trust root.pem --manages-pins
invite pia owner
ok keeping pia 333333
ok with_card 333333 list
stop_service
rm -r state tokens
mv first-vault state
mv first-tokens tokens

behaviour "its PIN never expires, where another card's does, but idleness still counts"
start_service +100d
exits 5 as ada unlock
ok change_pin ada "$(pin_number 1)" unlock
ok with_card 333333 list
lacks err "PIN expires"
restart_service +200d
ok change_pin ada "$(pin_number 2)" unlock
restart_service +221d
ok as ada unlock
exits 5 with_card 333333 list
said "unused for too long"
