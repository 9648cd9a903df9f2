#!/bin/bash
# bursard.conf is read as it was meant, or refused with the cause.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

# The service stops at a state folder that others can write to, and names it.
mkdir -m 777 shared 'a#b'
# starts_with STATUS FORMAT [OPTION]...: %s stands for the test's folder.
starts_with() {
    # shellcheck disable=SC2059 # the format is the case
    (umask 077 && printf "$2" "$T" >bursard.conf)
    exits "$1" bursard --tcti none --socket "$T/bursar.sock" --config bursard.conf "${@:3}"
}

behaviour "comments, line ends, indents and spaces leave the value as it is"
while read -r format; do
    starts_with 1 "$format"
    said "others can write to the state folder $T/shared; "
done <<'CASES'
state = %s/shared  # on the big disk\n
state = %s/shared\t; on the big disk # really\n
state = %s/shared\t#\n
# our site\rstate = %s/shared\r
# our site\u2028state = %s/shared
event_program = # none yet\n  state = %s/shared\n
[service]\r\n\tjournal = none\r\n\tstate = %s/shared\r\n
\u00a0state\u00a0=\u00a0%s/shared\u00a0\n
state = %s/shared\n# %0300d\n
CASES
starts_with 1 'state = %s/a#b\n'
said "$T/a#b"

behaviour "what could be misread is refused, with its line"
while IFS='|' read -r format words; do
    starts_with 2 "$format" --state "$T/shared"
    said "bursard.conf:$words"
done <<'CASES'
\rstate = "%s/shared"\r|2: write the value of state without quotation marks
state = \u201c%s/shared\u201d\n|1: write the value of state without quotation marks
state = %s/shared\u200b\n|1: the line holds the invisible character U+200B
[service] state = %s/shared\n|1: a key needs a line of its own
state = %s/shared\n  more\n|2: expected: key = value
state = %s/%0300d\n|1: the line is longer than
state = %s/shared# big disk\n|1: a comment needs a space before it
state = %s/shared;\n|1: the value of state ends in a stray ;
state = %s/shared \\\n|1: the value of state ends in a stray \
state == %s/shared\n|1: write state = VALUE in full
state = ~/vault%.0s\n|1: write state = VALUE in full
state = %s/${SITE}\n|1: write state = VALUE in full
state = # %s/shared\n|1: state has no value
state = %s/shared\nstate = /srv\n|2: state is given twice
State = %s/shared\n|1: there is no key State
event_program = tell%.0s\n|1: event_program must be an absolute path
CASES

behaviour "a vault that a release made under the comment's name is not left behind in silence"
mkdir $'old\t# big disk'
starts_with 2 'state = %s/old\t# big disk\n'
said "rename it to $T/old"
holds test ! -e old
