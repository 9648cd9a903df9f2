#!/bin/bash
# Each reason why a module sees no card is named, with its fix, wherever a card is looked for.
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/vault.sh"
export BURSAR_PKCS11_MODULE=$OPENSC_MODULE
start_service ""

# is_told CAUSE FIX
is_told() {
    exits 1 bursar card list
    cp err told.list
    exits 1 bursar init --admin ada --seal card
    cp err told.init
    bursar doctor --config /dev/null >told.doctor || true
    holds grep -qE '^ok +modules' told.doctor
    for told in told.*; do
        has "$told" "$1"
        has "$told" "$2"
    done
}
stop_pcscd() {
    kill -KILL "$(cat pcscd.pid)"
    eventually test ! -e "/proc/$(cat pcscd.pid)/exe"
    rm -f /run/pcscd/*
}

behaviour "another program's exclusive hold"
make_card ada piv 123456 ec
insert_card ada
card-emulator monopolise 0 >holder.log &
disown
eventually grep -q held holder.log
is_told "Virtual PCD 00 00: another program holds the card" "gpgconf --kill scdaemon"

behaviour "pcscd is not running"
stop_pcscd
is_told "pcscd is not running" "systemctl start pcscd.socket"

behaviour "no reader"
mkdir no-readers
pcscd --foreground --critical --config "$T/no-readers" >pcscd.log 2>&1 &
echo $! >pcscd.pid
disown
eventually test -S /run/pcscd/pcscd.comm
is_told "pcscd sees no reader" "plug one in"

behaviour "polkit's refusal, after which pcscd hangs up without reading"
stop_pcscd
perl -MIO::Socket::UNIX -MIO::Select -e '
    my $listener = IO::Socket::UNIX->new(Local => "/run/pcscd/pcscd.comm", Listen => 5) or die $!;
    while (my $client = $listener->accept) { IO::Select->new($client)->can_read; close $client }' &
disown
eventually test -S /run/pcscd/pcscd.comm
is_told "polkit keeps this user from pcscd" "--via HOST"
