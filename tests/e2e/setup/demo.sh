#!/usr/bin/env bash
# The demo tells the whole story, offers a live vault, and leaves nothing behind.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

mkdir scratch
ok env TMPDIR="$T/scratch" bursar demo --shell <<'TYPED'
exec 9<<<'Tq7#vLx2-Rk9w' 8<<<'Hm4!zBc8-Wd3y'
bursar request db/payroll --user "$(id -un)" --script payroll.sh --reason 'one more run' --pin-fd 9
bursar approve 2 --card pkcs11:token=officer --yes --pin-fd 8
./payroll.sh
TYPED
printed SIMULATED
printed "is not approved"
printed "Bursar: approval"
printed "is revoked"
same "$(grep -c '^payroll: got a password of [0-9]' out)" 2
same "$(ls scratch)" ""
same "$(pgrep -fc "$T/scratch" || true)" 0
