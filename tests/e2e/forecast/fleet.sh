#!/usr/bin/env bash
# The forecast on a member, and what the authority knows of its members' jobs.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"
# shellcheck source=tests/support/fleet.sh
source "$BURSAR_SOURCE/tests/support/fleet.sh"
# shellcheck source=tests/support/forecast.sh
source "$BURSAR_SOURCE/tests/support/forecast.sh"

member=(--socket "$T/one/bursar.sock")
both_foresee() { foresees "$@" && foresees "${member[@]}" "$@"; }
job() { BURSAR_SOCKET=$T/one/bursar.sock ./job.sh; }

new_authority
add_hosts one
quietly as ada put db --generate
quietly as ada put token --kind key <<<token
waiver=$(quietly as ada put weak --petition mou.txt --expires 9d <<<abc)
quietly as olga approve "$waiver"
install -m 755 /dev/stdin job.sh <<<$'#!/bin/bash\nbursar get db >/dev/null\nexit'
approve_job db --host one --script job.sh && pinned=$APPROVAL
approve_job token --host one --expires 8d && short=$APPROVAL
approve_job weak --host one && weak=$APPROVAL
settled one

behaviour "a member that hears from its authority is taken to go on hearing"
both_foresee --until 7d :
ok job

behaviour "both ends know when an approval and a waiver end"
both_foresee : "$short:ends" "$weak:waiver"
mend "$short" ada && short=$APPROVAL
mend "$weak" ada --petition mou.txt
settled one
both_foresee :

behaviour "only the member sees its files"
echo >>job.sh
foresees :
foresees "${member[@]}" : "$pinned:changed"
exits 3 job
same "$(row "$pinned" fix)" "bursar request --renew $pinned --from COPY  # at the authority"
cp job.sh COPY
mend "$pinned" ada && pinned=$APPROVAL
settled one
foresees "${member[@]}" :
ok job

behaviour "both know of a hold"
quietly as ada compromised db >/dev/null
settled one
both_foresee : "$pinned:compromised"
exits 3 job
mend "$pinned" ada --generate
eventually job

behaviour "a user that the member lacks shows there, and the authority passes on its report"
approve_job token --host one --user nobody-here
eventually shows one "serves no job"
settled one
foresees "${member[@]}" : "$APPROVAL:no-user"
foresees : "$APPROVAL:reported"
same "$(row "$APPROVAL" host)" one
quietly as olga revoke "$APPROVAL" --reason mistake
settled one

behaviour "both know when a silent member will reach the offline limit"
stop_host one
stop_courier authority
restart_service +1h
start_host one +1h
both_foresee --until 70h :
foresees : "$weak:offline" "$short:offline" "$pinned:offline"
at_authority=$(row_time "$short")
foresees "${member[@]}" : "$weak:offline" "$short:offline" "$pinned:offline"
holds test "$at_authority" -le "$(row_time "$short")"
same "$(row "$short" time)" "$(on one fleet status --json | jq -r .serves_until)"
holds gets one token token
stop_host one
restart_service +73h
start_host one +73h
holds is_refused one token 4
start_courier authority
start_courier one
eventually gets one token token
foresees "${member[@]}" :
