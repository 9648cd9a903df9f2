# shellcheck shell=bash
# What the tests of waivers, emergencies and compliance share. Source this after harness.sh.
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

cat >"$T/mou.txt" <<'TEXT'
Background: The ledger runs on a system from 1994.
Area of non-compliance: Its passwords are short
  and cannot be changed.
Risk: They could be guessed.
Justification: Payroll depends on it.
Compensating controls: It is reachable from one host only.
TEXT

# waive OPTION OF waiver request...: `ada` asks and `olga` approves. Leaves the id in $WAIVER.
waive() {
    WAIVER=$(quietly as ada waiver request --petition "$T/mou.txt" "$@")
    quietly as olga approve "$WAIVER"
}

# gives NAME VALUE
gives() { ok bursar get "$1" && same "$(cat "$T/out")" "$2"; }

# at_terminal NAME [OPTION OF terminal]... COMMAND... <STEPS: NAME's card, at a terminal.
at_terminal() { BURSAR_CARD=pkcs11:token=$1 terminal "${@:2}"; }
