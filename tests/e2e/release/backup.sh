#!/usr/bin/env bash
# A backup that a release wrote can be restored.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release

is_back_at_the_backup() {
    restart_service
    is_served job/user
    is_withheld job/revoked
    is_served rotation/unfinished # its rotation began later
    ok as manager audit verify
}

behaviour "on a new machine, once an officer has approved"
boot new
request=$(quietly as admin restore "$FIXTURE/vault.backup")
exits 4 bursar get job/user
ok as officer approve "$request"
is_back_at_the_backup

behaviour "over the vault that it was made of"
boot authority
ok as officer approve "$(quietly as admin restore "$FIXTURE/vault.backup")"
is_back_at_the_backup

behaviour "a restore that the release left pending serves nothing"
boot restoring
exits 4 bursar get job/user
