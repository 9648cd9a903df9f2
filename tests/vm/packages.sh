#!/bin/bash
# The packages in a minimal Debian without systemd, which gets only what they ask for.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/vm/roots.sh"
needs_root "to make a Debian system"

make_root root git sudo
start_no_services root
cp "$BURSAR_SOURCE"/build-package/*.deb "$BURSAR_SOURCE/docs/examples/fetch.c" root/srv/
within root useradd --create-home newcomer
install_there() { ok within root sh -c "cd /srv && apt-get install --yes --no-install-recommends $*"; }

behaviour "the service's package brings all that it needs, and says what the demo needs besides"
ok within root apt-get update
install_there './bursar_*.deb'
ok within root id bursar
printed '(tss)'
exits 1 within root runuser -u newcomer -- bursar demo
said 'apt install swtpm softhsm2'

behaviour "with the packages that it suggests, an ordinary user can run the demo"
install_there "$(dpkg-deb --field root/srv/bursar_*.deb Suggests | tr -d ,)"
ok within root runuser --login newcomer --command 'bursar demo'
printed 'Signed off by ism'

behaviour "a program builds against the library's packages, and runs"
install_there './libbursar1_*.deb ./libbursar-dev_*.deb gcc libc6-dev pkgconf'
# shellcheck disable=SC2016 # for the inner shell
ok within root sh -c 'cd /srv && cc fetch.c $(pkg-config --cflags --libs bursar)'
exits 4 within root /srv/a.out db/payroll 'select 1'
said /run/bursar/bursar.sock
