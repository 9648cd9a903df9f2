#!/usr/bin/env bash
# A failure of the service's own is status 4, and --wait rides it out in the time that it was given.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/mishap.sh
source "$BURSAR_SOURCE/tests/support/mishap.sh"

VALUE='Zq4!mXw8-pLc3#Rv'
install -m 755 /dev/stdin job <<<$'#!/bin/bash\nbursar "$@"\nexit'
new_vault
ok as ada put db/payroll <<<"$VALUE"
approve_job db/payroll --script "$T/job"
stop_service
start_fragile_service

limit_descriptors() { prlimit --pid "$service_pid" "--nofile=$1"; }
retriable=0
# is_served_or_put_off COMMAND CAUSE
is_served_or_put_off() {
    local status=0
    ./job "$1" db/payroll >out 2>err || status=$?
    ((status == 0)) || { same $status 4 "$2: $(cat out err)" && retriable=$((retriable + 1)); }
}

behaviour "whichever descriptor the service cannot get, an approved script is not refused"
ok ./job get db/payroll
open=$(find "/proc/$service_pid/fd" -mindepth 1 | wc -l)
for spare in {1..9}; do
    limit_descriptors $((open + spare)):
    for command in get check; do is_served_or_put_off $command "$spare descriptors"; done
done
limit_descriptors 1024:
holds test $retriable -ge 4

behaviour "nor whichever allocation fails"
mishap starve
ok ./job get db/payroll
allocations=$(mishap_steps)
for ((n = 1; n <= allocations; n++)); do
    mishap starve $n
    is_served_or_put_off get "allocation $n"
    mishap none
    bursar status >/dev/null || eventually bursar status
done

behaviour "another caller is refused as before"
exits 3 bursar get db/payroll

behaviour "with 256 descriptors, each of 300 jobs gets its value"
stop_service
service_environment=(prlimit --nofile=256:256)
start_service
kill -STOP "$service_pid"
jobs=()
for n in {1..300}; do
    ./job get db/payroll --wait 2m >"got.$n" 2>>crowd.log &
    jobs+=($!)
done
kill -CONT "$service_pid"
for job in "${jobs[@]}"; do ok wait "$job"; done
same "$(grep -lF "$VALUE" got.* | wc -l)" 300
lacks crowd.log "failure of its own"

# Without a limit of its own, each of these would wait for 30 seconds.
keeps_its_time() {
    local waiters=() waiter
    timeout 20 bursar get db/payroll --wait 1s >/dev/null 2>get.err &
    waiters+=($!)
    timeout 20 bursar check db/payroll --wait 1s 2>/dev/null &
    waiters+=($!)
    timeout 20 bursar rotate db/payroll --hook ./job --wait 1s 2>/dev/null &
    waiters+=($!)
    timeout 20 bursar inject - --wait 1s <<<'{{ bursar:db/payroll }}' >/dev/null 2>&1 &
    waiters+=($!)
    timeout 20 "$BURSAR_BUILD/libexec/bursar/clipasswordsdk" GetPassword -p AppDescs.AppID=a \
        -p 'Query=Safe=db;Object=payroll' -p ConnectionTimeout=1 -o Password >/dev/null 2>&1 &
    waiters+=($!)
    exits 125 timeout 20 bursar run --env P=db/payroll --wait 1s -- true
    for waiter in "${waiters[@]}"; do exits 4 wait "$waiter"; done
    has get.err "gave up after 1s: $1"
}

behaviour "--wait keeps its time against a service that is stopped"
kill -STOP "$service_pid"
on_exit "kill -CONT $service_pid"
keeps_its_time "the service did not answer in time"

behaviour "and when its queue of connections is full"
# shellcheck disable=SC2016 # this is Perl
ok perl -MSocket -e 'for (;;) {
    socket(my $s, AF_UNIX, SOCK_STREAM | Socket::SOCK_NONBLOCK(), 0) or die;
    connect($s, pack_sockaddr_un($ARGV[0])) or exit !$!{EAGAIN};
}' "$BURSAR_SOCKET"
keeps_its_time "cannot reach the service"
