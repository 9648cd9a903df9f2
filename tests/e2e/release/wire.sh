#!/usr/bin/env bash
# A client that was linked against a release works with today's service: docs/internals/wire.md.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
boot authority

# replays FILE: through a script that an approval pins, so that the service challenges it.
replays() {
    ok "$JOBS/wire.py" replay "$BURSAR_SOCKET" "$1"
    same "$(<out)" "$(grep -c '^<' "$1")" "replies that were compared"
}

behaviour "the release's messages get the same answers"
replays "$RELEASE/wire.txt"

if [[ $(uname -m) == "$CLIENT_MACHINE" ]]; then
    behaviour "a program with the release's libbursar in it is served, also as a pinned program"
    ok "$JOBS/client" < <(lines job/user job/program job/revoked)
    same "$(sed '3s/ .*//' out)" "$(lines "0 $(<"$FIXTURE/values/job/user")" "0 $(<"$FIXTURE/values/job/program")" 3)"
else
    echo "NOT RUN: the release's own client, which is for $CLIENT_MACHINE"
fi

behaviour "a locked vault answers as it did"
ok as admin lock
replays "$RELEASE/wire-locked.txt"
