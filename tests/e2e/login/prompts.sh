#!/usr/bin/env bash
# Prompts, at a terminal and through --pin-fd.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/accounts.sh
source "$BURSAR_SOURCE/tests/support/accounts.sh"

start_service
new_card ada
export BURSAR_CARD=pkcs11:token=ada

behaviour "--pin-fd is refused unless the vault was made to allow it"
exits 6 typing ada "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin ada --seal card

behaviour "a new PIN is typed twice, unseen, and both must agree"
init_steps() { lines "expect Current PIN" "echo off" "send $FACTORY_PIN" "expect New PIN:" "send $FIRST_PIN" \
    "expect New PIN, again:" "send $1" exited "echo on"; }
exits 2 terminal bursar init --admin ada --seal card < <(init_steps "$WRONG_PIN")
printed "differ"
ok terminal bursar init --admin ada --seal card < <(init_steps "$FIRST_PIN")
lacks out "$FIRST_PIN" && lacks out "$FACTORY_PIN"
exits 6 as ada list
said "6.a(18)"

behaviour "without a terminal the PIN is not taken from stdin"
exits 2 setsid -w bursar list <<<"$FIRST_PIN"
said "no terminal"

behaviour "echo comes back after an interrupt, and a prompt that is left is no strike"
exits 130 terminal bursar list <<<$'expect PIN for ada:\necho off\ntype Tq7\ncontrol C\nexited\necho on'
exits 143 terminal bursar list <<<$'expect PIN for ada:\nsignal TERM\nexited\necho on'
exits 2 terminal bursar list <<<$'expect PIN for ada:\ncontrol D\nexited\necho on'
exits 2 terminal bursar list <<<$'expect PIN for ada:\nsend \nexited\necho on'

behaviour "a reader's PIN pad is passed over, with the reason"
QUIRKS=pin-pad QUIRKY_MODULE=$SOFTHSM_MODULE ok terminal bursar list --module "$BURSAR_BUILD/rig/quirky-token.so" \
    < <(lines "expect PIN pad is not used" "expect PIN for ada:" "send $FIRST_PIN")
printed "0 failed attempts"

behaviour "a one-time password is never shown on a terminal"
exits 6 terminal bursar user add owen --role owner --unix-user "$ME" <<<exited
lacks out "PIN for"

stop_service
rm -r state tokens/*
unset BURSAR_CARD
start_service
init_vault --seal card --profile nist

behaviour "a file of PINs reads the same as Windows saves it"
printf '%s' "$FIRST_PIN" >bare
printf '\xef\xbb\xbf%s\r\n' "$FIRST_PIN" >marked
for file in UTF-16 UTF-16LE UTF-16BE; do printf '%s\r\n' "$FIRST_PIN" | iconv -t $file >$file.txt; done
for file in bare marked UTF-16*; do ok bursar list --pin-fd 3 3<"$file"; done

behaviour "--pin-fd takes its line and leaves the rest"
ok bursar put db/payroll --pin-fd 0 < <(lines "$FIRST_PIN" "$(pin_number 1)")

behaviour "a descriptor that is closed, empty or overlong is an error, and no strike"
exits 2 bursar list --pin-fd 77
exits 2 bursar list --pin-fd 3 3</dev/null
exits 2 bursar list --pin-fd 3 3</dev/zero
exits 2 bursar list --pin-fd "$FIRST_PIN"
lacks err "$FIRST_PIN"

behaviour "among several cards the enrolled one gets the PIN; two enrolled ones need --card"
new_card a-stranger
ok bursar list --pin-fd 3 3<bare
said "0 failed attempts"
add_person olga isp
exits 2 bursar list --pin-fd 3 3<bare
said "--card"

behaviour "a new PIN is judged by the vault's own profile"
exits 6 change_pin olga password
ok change_pin olga 'gravel ostrich lantern'
