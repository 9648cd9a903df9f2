#!/usr/bin/env bash
# Approvals for a systemd unit, LoadCredential=, and callers of other users. No systemd runs here:
# the test makes cgroups of its own as systemd would, and load-credential stands in for it.
# shellcheck disable=SC2016 # the quoted text is for other shells
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/identity.sh"
needs_root "to make cgroups and to act as other users"

slice=$(findmnt --noheadings --first-only --types cgroup2 --output TARGET || true)/bursartest$$.slice
if [[ $slice != /*/* ]] || ! mkdir "$slice"; then echo "SKIPPED: needs a writable cgroup2 hierarchy" && exit 77; fi
on_exit 'find "$slice" -depth -type d -delete'

# Other users may be unable to reach the build folder.
chmod 755 "$T"
mkdir -p prefix/bin prefix/sbin
cp "$BURSAR_BUILD"/bin/bursar "$BURSAR_BUILD"/rig/{load-credential,wire-caller} prefix/bin/
cp "$BURSAR_BUILD"/sbin/bursard prefix/sbin/
ln -s "$BURSAR_BUILD/libexec" prefix/libexec
PATH=$T/prefix/bin:$T/prefix/sbin:$PATH

JOURNAL_STREAM=0:0 new_vault
for name in db/pay own for-root scripted; do quietly as ada put "$name" --kind key <<<"the-value"; done
as_uid() { setpriv --reuid "$1" --regid "$1" --clear-groups "${@:2}"; }
within() { (mkdir -p "$slice/$1" && echo "$BASHPID" >"$slice/$1/cgroup.procs" && "${@:2}"); }
credential() { load-credential "$T/credentials.sock" "$@"; }
nothing() { ok "$@" && same "$(wc -c <out)" 0; }

any=$(quietly as ada request db/pay --unit pay --reason "pay run")
quietly as olga approve "$any" >/dev/null
approve_job own --unit pay.service --user 61001
approve_job for-root

behaviour "an approval for a unit alone serves whichever user the unit runs as"
gets within pay.service as_uid 61001 bursar get db/pay
gets within pay.service/worker as_uid 61002 bursar get db/pay

behaviour "an approval for a unit and a user needs both"
gets within pay.service as_uid 61001 bursar get own
refused within pay.service as_uid 61002 bursar get own
refused as_uid 61001 bursar get own
said "is for the system unit pay.service"

behaviour "a unit of that name below another unit is not that unit"
refused within user@61001.service/app.slice/pay.service as_uid 61001 bursar get db/pay
refused within other.service/pay.service bursar get db/pay

behaviour "a stranger to the unit does not learn that the secret exists"
refused as_uid 61003 bursar get db/pay
sed 's|db/pay|no/such|g' err >expected
refused as_uid 61003 bursar get no/such
holds cmp err expected

behaviour "LoadCredential gets the bare value, on the record"
gets credential unit/pay.service/db+pay
same "$(wc -c <out)" 9
same "$(latest 'event, outcome, subject, request, program')" "get|0|db/pay|$any|LoadCredential of pay.service"
mv out granted

behaviour "a refusal is empty, recorded, logged as an error, and fails the unit's check"
nothing credential unit/other.service/db+pay
has service.log "<3>bursard: REFUSED: other.service gets an EMPTY credential db+pay: db/pay is not approved"
same "$(latest 'outcome, program')" "1|LoadCredential of other.service"
exits 1 /usr/bin/test -s out
ok /usr/bin/test -s granted

behaviour "an approval for root, or for a user that systemd has not yet become, serves no credential"
nothing credential unit/pay.service/for-root
nothing credential unit/pay.service/own

behaviour "only root, from systemd's form of address, gets a credential"
exits 1 as_uid 61001 load-credential "$T/credentials.sock" unit/pay.service/db+pay
chmod 666 credentials.sock
nothing as_uid 61001 load-credential "$T/credentials.sock" unit/pay.service/db+pay
same "$(latest 'event, outcome, uid')" "connect|1|61001"
for address in unit/pay.service other/pay.service/db+pay unit/pay.service/db+pay/x unit//db+pay unit/pay.service/; do
    nothing credential "$address"
done

behaviour "a connection does not follow its process to another user"
refused wire-caller for-root connect uid=61001 ask
gets setpriv --ruid 61001 wire-caller for-root connect ask

behaviour "a pinned script is served for the approved user alone"
printf '%s\n' '#!/bin/sh' 'bursar get scripted' >job.sh
chmod 755 job.sh
approve_job scripted --user 61001 --script job.sh
gets as_uid 61001 ./job.sh
refused as_uid 61002 ./job.sh

behaviour "a service that cannot see a caller refuses and says why, but still knows the unit"
stop_service
setpriv --bounding-set -sys_ptrace bursard --state state --socket "$BURSAR_SOCKET" --tcti "$TCTI" \
    --config bursard.conf >>service.log 2>&1 &
service_pid=$!
eventually bursar status
refused as_uid 61001 ./job.sh
said "the service cannot see the caller"
said "CAP_SYS_PTRACE"
gets within pay.service as_uid 61001 bursar get db/pay

behaviour "a locked vault gives no credential, and logs why"
kill_service
TCTI=none start_service ""
nothing credential unit/pay.service/db+pay
has service.log "pay.service gets an EMPTY credential db+pay: the vault is locked"
