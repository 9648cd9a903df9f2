#!/usr/bin/env bash
# The demo tells the whole story, offers a live vault, and leaves nothing behind.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

mkdir scratch
ok env TMPDIR="$T/scratch" bursar demo --shell <<'TYPED'
exec 9<<<'Tq7#vLx2-Rk9w' 8<<<'Fx9&tGm5-Yc2k'
bursar inventory --pin-fd 9
bursar revoke 2 --reason 'the job is retired' --card pkcs11:token=officer --yes --pin-fd 8
pay/payroll.sh
TYPED
for words in SIMULATED "1 password found" "Bursar: approval" "1 | #!/bin/sh" "the script has changed" \
    "is now at version 2" "the new PIN is against policy" "Refused fetches" "Signed off by ism"; do
    printed "$words"
done
said "is revoked"
said "is not approved"
same "$(grep -c "^payroll: signed" out)" 4
lacks out 'Kd83#vnq'
same "$(ls scratch)" ""
same "$(pgrep -fc "$T/scratch" || true)" 0
