#!/usr/bin/env bash
# What another Unix user learns from the figures and from doctor.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
needs_root "to act as another user"

# The build folder may be closed to others.
chmod 711 "$T"
cp -r "$BURSAR_BUILD"/{bin,libexec} . && chmod -R a+rX bin libexec
stranger() { PCSCLITE_CSOCK_NAME=$T/no-pcscd setpriv --reuid 65534 --regid 65534 --clear-groups bin/bursar "$@"; }

start_service
init_vault --seal card

behaviour "a stranger's figures are the same with a secret as without"
ok stranger status --prometheus
printed 'bursar_serving 1'
mv out before
quietly as ada put db/payroll --generate
ok stranger status --prometheus
holds cmp before out

behaviour "doctor says what only root can check"
stranger doctor --config /dev/null --json >out 2>err || true
same "$(jq -r 'select(.check == "permissions" and .result == "skipped") | .fix' out)" 'run this as root'
