#!/usr/bin/env bash
# A PIN's life: history, age, interrupted changes, and idle accounts.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/accounts.sh
source "$BURSAR_SOURCE/tests/support/accounts.sh"

new_vault
add_person owen owner
late_password=$(quietly as ada user add late --role owner --unix-user "$ME")

behaviour "a PIN is changed at most once a day"
exits 6 change_pin owen "$(pin_number 1)"
said "6.a(7)"
restart_service +25h
exits 6 change_pin owen 'Password123!'
exits 6 change_pin owen "$FIRST_PIN"
said "6.a(4)"

behaviour "a change that stops before the card leaves the old PIN"
exits 137 mishap "kill before-change" change_pin owen "$(pin_number 1)"
exits 1 mishap "pull before-change" change_pin owen "$(pin_number 1)"
said "whichever PIN the card has"
ok as owen list

behaviour "a change that stops after the card leaves the new PIN, as a change like any other"
exits 137 mishap "kill after-change" change_pin owen "$(pin_number 1)"
pins[owen]=$(pin_number 1)
ok as owen list
same "$(records pin.foreign 0 owen)" 0
exits 6 change_pin owen "$(pin_number 2)"

behaviour "so does a change during which the service is killed"
mishap "stall after-change" change_pin olga "$(pin_number 1)" 2>changing &
changer=$!
eventually grep -q stalled changing
kill_service
touch go
exits 4 wait "$changer"
start_service +25h
pins[olga]=$(pin_number 1)
ok as olga list

behaviour "a PIN set with another tool must be changed again, even once it is put back"
card_tool owen "${pins[owen]}" --change-pin --new-pin weak
exits 5 typing owen weak list
said "changed with another tool"
card_tool owen weak --change-pin --new-pin "${pins[owen]}"
exits 5 as owen list
exits 6 change_pin owen "$FIRST_PIN" list
holds card_takes owen "${pins[owen]}"
ok change_pin owen "$(pin_number 2)" list

unblock() { typing owen "$(lines "$1" "$2")" pin unblock; }

behaviour "unblocking needs the PUK and a good PIN, which then serves at once"
exits 5 unblock 11111111 "$(pin_number 3)"
exits 6 unblock 87654321 short
ok unblock 87654321 "$(pin_number 3)"
ok typing owen "$(pin_number 3)" list

behaviour "unblocking is no way back to an earlier PIN"
exits 5 unblock 87654321 "$(pin_number 1)"
said "used before"
pins[owen]=$(pin_number 1)
ok change_pin owen "$(pin_number 4)"

behaviour "a one-time password expires"
restart_service +75d
new_card late
exits 5 enrol late late "$late_password" "$FACTORY_PIN" "$FIRST_PIN"
said "has expired"

behaviour "a login warns from 14 days before the PIN expires"
ok as ada list
lacks err "expires"
restart_service +77d
ok as ada list
said "your PIN expires in 13 days"

behaviour "an expired PIN serves only to choose the next"
restart_service +90d
exits 5 as ada list
said "has expired"
ok change_pin ada "$(pin_number 1)" list

behaviour "status warns before the last officer lapses"
ok bursar status
lacks err "last active"
restart_service +110d
ok bursar status
cat out err >status
has status "the last active officer will be disabled"
lacks status "last active admin"

behaviour "an account that is idle for 120 days is disabled until an admin resets it"
restart_service +122d
exits 5 change_pin olga "$(pin_number 2)"
said "6.a(8)"
same "$(records account.idle 0 olga)" 1
describe olga && printed '"state":"disabled","disabled_by":"idleness"'
password=$(quietly as ada user reset olga)
ok enrol olga olga "$password" "${pins[olga]}" "$(pin_number 2)"
ok typing olga "$(pin_number 2)" requests
