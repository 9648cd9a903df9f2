#!/usr/bin/env bash
# Generated passwords that fit what a target takes.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

lines '#!/bin/sh' 'echo called >>calls' >hook
chmod +x hook
new_vault
rotate() { bursar rotate db --hook ./hook --grace 0s; }
is_like() { ok bursar get db && holds grep -qxE "$1" out; }

behaviour "put --generate and rotate follow what was stated"
exits 2 bursar put db --generate --length 0
exits 2 bursar put db --generate --characters z-a
ok as ada put db --generate --length 12 --characters 'A-Z0-9#@'
approve_job db
approve_job db --rotate-with ./hook
has set-up.err "Generated passwords: 12 of A-Z0-9#@"
is_like '[A-Z0-9#@]{12}'
ok rotate
is_like '[A-Z0-9#@]{12}'
is_silent quietly as ada put db --generate --length 9
is_like '[A-Z0-9#@]{9}'

behaviour "what breaks the policy, or could be tried in turn, needs a waiver"
exits 6 as ada put db --keep-value --length 6 --characters 0-9
said "6.a(3), 6.a(5), 9.c"
exits 6 as ada put db --generate --characters Aa1

behaviour "an officer signs for weak passwords themselves, not only for the waiver"
ok as ada put db --keep-value --length 6 --characters 0-9 --petition mou.txt
{ read -r waiver && read -r change; } <out
exits 6 as olga approve "$change"
quietly as olga approve "$waiver"
same "$(quietly as ada show db --json | jq .length)" 9
ok as olga approve "$change"
said "Sets generated length: 6"
ok rotate
is_like '[0-9]{6}'
ok as ada put db <<<'Zk4#qW9v-Xr2m' # the waiver outlasts a password that does not need it
ok rotate
holds test -n "$(quietly as ada put db --keep-value --length 4)"

behaviour "when the waiver ends the password is held back, and no other like it is made"
quietly as olga revoke "$waiver" --reason ended
exits 3 bursar get db
: >calls
exits 6 rotate
same "$(wc -l <calls)" 1

behaviour "the usual ones come back"
is_silent quietly as ada put db --keep-value --length= --characters=
ok rotate
is_like '[A-Za-z0-9][A-Za-z0-9_.-]{22}[A-Za-z0-9]'

behaviour "a new secret that needs a waiver files one"
ok as ada put pin --generate --length 8 --characters 0-9 --petition mou.txt
quietly as olga approve "$(<out)"
approve_job pin
ok bursar get pin
holds grep -qxE '[0-9]{8}' out
