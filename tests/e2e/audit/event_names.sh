#!/usr/bin/env bash
# The table of events agrees with the table of operations, with the code and with the manual.
# shellcheck disable=SC2016 # the backquotes are Markdown's
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

VAULT=$BURSAR_SOURCE/vault
MANUAL=("$BURSAR_SOURCE/README.md" "$BURSAR_SOURCE/docs")
sed -nE 's/^EVENT\(([A-Z0-9_]+), "([^"]+)".*/\1 \2/p' "$VAULT/evidence/events.def" >rows
cut -d' ' -f2 rows >events
# The preprocessor reads the rows however they are laid out.
cc -E -P -x c '-DOPERATION(name, handler, callers, ...)=@ name __VA_ARGS__' "$VAULT/service/operations.def" |
    grep '^@' >operation-rows
cut -d'"' -f2 operation-rows >operations

# unknown NAMES LIST...: the names that are in none of the lists.
unknown() { holds test -s "$1" && sort -u "${@:2}" >known && sort -u "$1" | comm -23 - known; }

behaviour "each event is listed once"
same "$(sort -u events | wc -l)" "$(grep -c '^EVENT(' "$VAULT/evidence/events.def")"

behaviour "each operation whose success is recorded is an event"
grep -w RECORDED operation-rows | cut -d'"' -f2 >recorded
is_silent unknown recorded events

behaviour "each event is an operation, or is named by code that does not merely read the trail"
grep -rh EVENT_ "$VAULT" --include='*.c' --exclude='day_*.c' | grep -v 'event_is(' | grep -oE 'EVENT_\w+' >written
awk 'NR == FNR { written[$1]; next } ("EVENT_" $1) in written { print $2 }' written rows >written-events
is_silent unknown events operations written-events

behaviour "the events and operations that the manual names exist"
families=$(cut -d. -f1 events operations | sort -u | paste -sd'|')
grep -rhoE "\`($families)(\.[a-z_-]+)+\`" "${MANUAL[@]}" | tr -d '`' |
    grep -vE '\.([ch]|sh|md|def|txt|conf|html|csv|jsonl?|pem|sig|service|socket|timer)$' >named
grep -oE '"[a-z]+\.[a-z_]+"' "$VAULT/core/oversight/notifications.c" | tr -d '"' >told
sed -nE 's/.*\[REQUEST_[A-Z]+\] = "([a-z]+)".*/request.\1/p' "$VAULT/core/engine/requests.c" >>told
is_silent unknown named events operations told
