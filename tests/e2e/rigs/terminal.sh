#!/usr/bin/env bash
# Other tests trust the terminal rig's verdicts, so each of them must be able to fail.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

cat >ask <<'SCRIPT'
stty -echo
printf 'PIN: ' >/dev/tty
read -r pin
stty echo
echo "length ${#pin}"
exit 7
SCRIPT

behaviour "what is typed with echo off stays off the screen, and the status comes through"
exits 7 terminal --stdout answer bash ask <<'STEPS'
expect PIN:
echo off
run touch "between.$TERMINAL_PID"
send hunter2
exited
echo on
STEPS
same "$(cat out)" "PIN: "
has answer "length 7"
holds test -e between.*

behaviour "what is typed with echo on shows"
ok terminal cat <<<$'send hello\nexpect hello\nexpect hello\ncontrol D'
same "$(cat out)" $'hello\nhello'

behaviour "an interrupt that leaves echo off is seen"
exits 130 terminal bash ask <<<$'expect PIN:\ncontrol C\nexited\necho off'
exits 98 terminal bash ask <<<$'expect PIN:\nsignal TERM\nexited\necho on'
said "step 4: echo is off"

behaviour "a step that fails fails the run"
exits 98 terminal echo once <<<$'expect once\nexpect once'
said "exited with 0 before it showed 'once'"
exits 98 terminal cat <<<'run false'
exits 98 terminal cat <<<'dance'
