#!/usr/bin/env bash
# Many jobs at once are all served, and one user's bad manners cost the others nothing.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

needs_root "to run clients as two users"
printf 'Zq4!mXw8-pLc3#Rv' >value
head -c 1048576 /dev/urandom >large
new_vault
# The sanitizers reserve terabytes of address space.
is_sanitized || prlimit --pid "$service_pid" --data=$((128 << 20))
ok as ada put db/payroll <value
ok as ada put big --kind key --raw <large
approve_job db/payroll big
approve_job big --user 60001
chmod 755 "$T"
cp "$BURSAR_BUILD/rig/crowd" rude-crowd
rude=(setpriv --reuid 60001 --regid 60001 --clear-groups ./rude-crowd)
records() { sqlite3 state/vault.db "SELECT $1 FROM audit WHERE $2"; }

behaviour "2,000 jobs at the same instant all get the value, and each has its record"
ok crowd fetch 2000 db/payroll <value
same "$(records 'count(*)' "event = 'get' AND outcome = 0")" 2000

# beside MANNER COUNT: others are served while that crowd stays.
beside() {
    : >rude.out
    "${rude[@]}" "$1" "$2" big >rude.out &
    local pid=$!
    eventually test -s rude.out
    ok crowd fetch 500 db/payroll <value
    holds cmp <(bursar get big) large
    kill $pid
    wait $pid || true
}

behaviour "one user cannot take all connections"
beside idle 4200
has rude.out "1128 turned away: this user has reached the limit of 3072 connections"

behaviour "nor the memory, by sending slowly"
eventually "${rude[@]}" fetch 1 big <large
beside dawdle 1000
has rude.out "limit of 16 MiB in unfinished requests"

behaviour "nor by never reading"
beside deaf 300

behaviour "endless refusals are few rows in the trail, and all counted"
same "$("${rude[@]}" insist 5000 db/payroll)" 5000
stop_service
singly=$(records 'count(*)' "event = 'get' AND outcome = 1 AND uid = 60001")
holds test "$singly" -lt 300
same "$((singly + $(records 'sum(CAST(detail AS INTEGER))' "event = 'refusals' AND uid = 60001")))" 5000
