#!/usr/bin/env bash
# Approvals for a program, and connections that change hands.
# shellcheck disable=SC2016 # the quoted text is for other shells
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/identity.sh"

new_vault --seal card
quietly as ada put db/pay --kind key <<<"the-value"
quietly as ada put open --kind key <<<"the-value"
# wire-caller also prints the steps on its way.
gets() { ok "$@" && printed "the-value"; }

mkdir good other
cp "$BURSAR_BUILD/rig/wire-caller" good/caller
cp good/caller other/caller
cp /usr/bin/printenv /usr/bin/timeout good/
cp good/printenv other/
approve_job open
approve_job db/pay --program good/timeout
approve_job db/pay --program good/printenv
approve_job db/pay --program good/caller

behaviour "the program that holds the connection is served after a challenge, and recorded"
gets good/caller db/pay connect ask ask
same "$(cat out)" "challenged,the-value"
same "$(latest 'outcome, request, program')" "0|$APPROVAL|$T/good/caller"

behaviour "for the library, the program is the caller, also after a fork"
gets good/caller db/pay library
gets good/caller db/pay fork library
refused good/timeout 60 other/caller db/pay library

behaviour "an approval without conditions needs no challenge"
gets other/caller open connect ask
same "$(cat out)" "the-value"

behaviour "the same bytes at another path are refused, and the record names the program"
refused other/caller db/pay connect ask
said "approval $APPROVAL is for $T/good/caller"
same "$(latest 'outcome, subject, program')" "1|db/pay|$T/other/caller"
refused other/caller missing connect ask
same "$(latest 'outcome, subject, program')" "1|missing|$T/other/caller"

behaviour "a proof serves once, and only if it is the right one"
refused good/caller db/pay connect ask spoil ask
said "wrong answer"
ok good/caller db/pay connect ask ask ask
same "$(cat out)" "challenged,the-value""challenged,"
refused good/caller db/pay connect ask invoker ask
said "on behalf of something else"

behaviour "a connection that is inherited or passed on gains nothing, and that is recorded"
refused good/caller db/pay connect fork ask
refused good/caller db/pay connect ask fork ask
refused good/caller db/pay connect ask pass ask
refused good/caller open connect fork ask
said "only the process and user that opened it"
same "$(latest 'event, outcome')" "connect|1"

behaviour "a connection that is kept across an exec gains nothing"
refused good/caller db/pay connect exec=other/caller ask
refused good/caller db/pay connect ask exec=other/caller ask
said "executed another program"
refused good/caller db/pay connect ask exec=other/caller exec=good/caller ask

behaviour "for get, the program is the one that ran bursar"
gets good/timeout 60 bursar get db/pay
gets good/timeout 60 sh -c 'bursar get db/pay; exit'
refused timeout 60 bursar get db/pay
refused good/timeout 60 timeout 60 bursar get db/pay

behaviour "for run, it is the file that will be executed"
gets bursar run --env V=db/pay -- good/printenv V
gets env PATH="$T/good:$PATH" bursar run --env V=db/pay -- printenv V
exits 125 good/timeout 60 bursar run --env V=db/pay -- other/printenv V
said "running $T/other/printenv"

behaviour "only the installed bursar may speak for another process"
cp "$BURSAR_BUILD/bin/bursar" other/
refused good/timeout 60 other/bursar get db/pay
said "may speak for another process"
refused good/timeout 60 other/caller db/pay invoker connect ask
exits 125 other/bursar run --env V=db/pay -- good/printenv V

behaviour "other namespaces gain nothing"
refused unshare -rm sh -c "mount --bind other good && exec $T/good/caller db/pay connect ask ask"
said "another mount namespace"
refused unshare -rp --fork good/caller db/pay connect ask ask
said "user and pid namespaces of its own"

behaviour "a shell that is approved as the program is served with -c"
cp /bin/bash good/
approve_job db/pay --program good/bash
gets good/bash -c 'echo "$(bursar get db/pay)"; exit'

behaviour "a changed program is refused although its size and date are the same"
cp -p good/timeout original
gets good/timeout 60 bursar get db/pay
printf x | dd of=good/timeout bs=1 seek=12 conv=notrunc status=none
touch -r original good/timeout
refused good/timeout 60 bursar get db/pay
said "the program has changed since approval"

behaviour "hashing a huge program holds up no other caller"
truncate --size 15G good/printenv
bursar run --env V=db/pay -- good/printenv V >huge.out 2>&1 &
huge=$!
for _ in 1 2 3; do gets good/caller db/pay connect ask ask; done
holds kill -0 "$huge"
truncate --size 17G good/printenv
exits 125 bursar run --env V=db/pay -- good/printenv V
said "larger than the limit of 16 GiB"
: >good/printenv
exits 125 wait "$huge"
lacks huge.out "the-value"

behaviour "a bursar that an upgrade has replaced while it runs still speaks for its job"
mkdir -p prefix/bin prefix/sbin
cp "$BURSAR_BUILD/sbin/bursard" prefix/sbin/
cp "$BURSAR_BUILD/bin/bursar" prefix/bin/
stop_service
PATH=$T/prefix/sbin:$PATH start_service
quietly as ada unlock
cp /usr/bin/timeout waiter
approve_job db/pay --program waiter
exec 5<prefix/bin/bursar
cp prefix/bin/bursar upgraded && mv upgraded prefix/bin/bursar
gets ./waiter 60 /proc/self/fd/5 get db/pay
gets ./waiter 60 prefix/bin/bursar get db/pay
refused ./waiter 60 other/bursar get db/pay
