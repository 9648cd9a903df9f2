#!/usr/bin/env bash
# Every name that a release gave to scripts and programs is still there. More may have come.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
boot authority

behaviour "commands, flags, variables, exported symbols, exit statuses, JSON fields and figures"
{
    describe_commands
    describe_library
    describe_probes
} >interface
is_within "$RELEASE/interface.txt" interface

behaviour "the names of events"
mapfile -t events < <(entries "$RELEASE/events.txt")
printf 'event %s\n' "${events[@]}" >released-events
describe_events "${events[@]}" >events
is_within released-events events
