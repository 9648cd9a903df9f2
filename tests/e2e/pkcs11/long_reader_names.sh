#!/bin/bash
# A PKCS#11 slot holds only the first 64 bytes of its reader's name.
export READER_NAME="Virtual PCD whose name goes on for so long that a slot has no room for its end"
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1

make_card ada piv 123456 9a=ec
make_card bob piv 123456 9a=ec

behaviour "a card in a reader with a long name is reset after use"
insert_card ada 1
clear_card_log ada
ok card-steps pkcs11:token=ada login 123456
same "$(tail -n 1 "$CARDS/ada/log")" reset

behaviour "a card that could be in either of two readers gets no PIN, since it could not be reset"
insert_card bob 0
exits 1 card-steps pkcs11:token=bob login 123456
said "cannot tell which reader"
same "$(card_count bob 'pin .*')" 0
