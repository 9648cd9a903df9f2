#!/bin/bash
# The README's commands, as a user with sudo, in a minimal Debian that has only git and sudo besides.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/vm/roots.sh"
needs_root "to make a Debian system"

make_root root git sudo
start_no_services root
within root useradd --create-home --shell /bin/bash newcomer
echo 'newcomer ALL=(ALL) NOPASSWD: ALL' >root/etc/sudoers.d/newcomer
git clone --quiet --bare --no-hardlinks "$BURSAR_SOURCE" root/srv/bursar.git
within root chown -R newcomer /srv/bursar.git

newcomer() { within root runuser --login newcomer --command "$1" 2>&1 | tee "$T/out"; }

holds newcomer 'git clone --quiet file:///srv/bursar.git'
for task in demo test; do
    behaviour "./run $task needs nothing installed by hand"
    has "$BURSAR_SOURCE/README.md" "./run $task"
    holds newcomer "cd bursar && ./run $task"
done
printed '100% tests passed'
