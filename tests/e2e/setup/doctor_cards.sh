#!/usr/bin/env bash
# bursar doctor with a private pcscd and emulated cards.
# shellcheck source=tests/support/pcsc.sh
source "$(dirname "$0")/../../support/pcsc.sh"

examine() { exits 1 bursar doctor --config /dev/null --tcti none --state "$T/none"; }
found() { holds grep -qE "^$1 +$2 +$3" out; }

behaviour "an empty reader is a warning"
examine
found ok pcscd 'readers: 2'
found warning cards 'no card was found$'

behaviour "a card on its last try, and a blocked one, are named without spending a try"
make_card ada piv 12345678 ec
make_card olga piv 12345678 ec
printf 1 >"$CARDS/ada/pin-tries"
printf 0 >"$CARDS/olga/pin-tries"
insert_card ada 0
insert_card olga 1
examine
found warning cards 'one more wrong PIN blocks ada'
found problem cards 'olga is blocked'
printed 'fix: bursar pin unblock'
same "$(cat "$CARDS/ada/pin-tries")" 1
