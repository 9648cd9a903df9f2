#!/usr/bin/env bash
# Approvals that go unused. unit.fleet.use has those for the hosts of a fleet.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

new_vault
declare -A ids
for name in busy idle late yearly; do
    quietly as ada put "$name" --kind key <<<"$name"
    approve_job "$name"
    ids[$name]=$APPROVAL
done
waive --secret yearly --clause '6.a(8)'
lapsing() { quietly as olga report --json | jq -r '.findings[] | select(.kind == "lapsing").subject' | xargs; }
is_granted() { bursar check "$1"; }
has_lapsed() { ! is_granted "$1"; }

behaviour "nothing lapses unless a site asks for it"
restart_service +50d
gives busy busy
ok as olga report
lacks out Lapsing
holds is_granted idle

behaviour "turning it on ends nothing at once, and warns in status and the report"
exits 2 as ada settings set approval_idle_days 1
ok as ada settings set approval_idle_days 45
same "$(<out)" ''
said 'approval_idle_days is set, and holds at once'
restart_service +50d
eventually status_warns "approval ${ids[idle]} lapses on $(day 64) unless it is used, 6.a(8); 1 more"
same "$(lapsing)" 'idle late'
exits 3 bursar forecast --until 15d --json
same "$(jq -r '"\(.secret) \(.kind) \(.time[:10])"' out | xargs)" "idle unused $(day 64) late unused $(day 64)"

behaviour "a fetch on the last day saves an approval, and a forged record does not"
restart_service +63d
eventually status_warns 'lapses on'
gives late late
stop_service
sql "INSERT INTO audit (sequence, time, event, outcome, uid, subject, request, mac)
     SELECT sequence + 1, time, 'get', 0, uid, 'idle', ${ids[idle]}, mac FROM audit ORDER BY sequence DESC LIMIT 1"
start_service +63d
holds is_granted idle

behaviour "an approval lapses when its notice has run, unless it is used or waived"
restart_service +65d
eventually has_lapsed idle
exits 3 bursar get idle
for name in busy late yearly; do holds is_granted "$name"; done
ok as olga report
printed "idle: the approval lapsed, unused since $(day 0)"

behaviour "it can be asked for again"
quietly as olga approve "$(quietly as ada request --renew "${ids[idle]}")"
gives idle idle

behaviour "turning it off, or a longer period, needs an officer"
for days in 0 120; do holds test -n "$(quietly as ada settings set approval_idle_days "$days")"; done
