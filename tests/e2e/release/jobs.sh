#!/usr/bin/env bash
# The jobs of a released vault get what they got, and nothing more.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
boot authority

behaviour "each approved job is served, with nobody present"
for name in job/{user,binary,awkward,rsa,orphan} waived/weak rotation/ready imported/report/password; do
    is_served "$name"
done
gets_value job/script "$JOBS/nightly.sh" job/script

behaviour "what was denied, has ended, still waits or is held back is refused"
for name in job/{denied,revoked,expired,lapsing,removed} pending/{job,weak} waived/revoked \
    exposed/{compromised,approved} fleet/host no/such; do
    is_withheld "$name"
done

behaviour "so is a caller that does not meet an approval's conditions"
for name in job/{root,leaver,script,program,unit}; do is_withheld "$name"; done
cp "$JOBS/nightly.sh" "$JOBS/copy.sh"
exits 3 "$JOBS/copy.sh" job/script
exits 3 "$JOBS/changed.sh"

behaviour "a renewal that has served has ended the old approval"
gets_value job/renewed "$JOBS/renewed.sh"
cp "$JOBS"/renewed.{old,sh}
exits 3 "$JOBS/renewed.sh"

behaviour "one that has not ends it at its first fetch"
cp "$JOBS"/renewing.{old,sh}
gets_value job/renewing "$JOBS/renewing.sh"
cp "$FIXTURE/jobs/renewing.sh" "$JOBS"
gets_value job/renewing "$JOBS/renewing.sh"
cp "$JOBS"/renewing.{old,sh}
exits 3 "$JOBS/renewing.sh"

behaviour "a template and a map give what they gave"
ok bursar inject "$JOBS/job.template"
holds cmp out "$FIXTURE/job.filled"
ok bursar run --map "$JOBS/job.map" -- printenv PAYROLL LEDGER
same "$(<out)" "$(<"$FIXTURE/values/job/user")"$'\n'"$(<"$FIXTURE/values/waived/weak")"

behaviour "an unfinished rotation serves nothing until it is finished, and then what the target has"
exits 4 bursar get rotation/unfinished
ok bursar rotate rotation/unfinished --hook "$JOBS/hook" --grace 0s
ok bursar get rotation/unfinished
holds cmp out "$JOBS/target-unfinished"
exits 1 cmp "$JOBS/target-unfinished" "$FIXTURE/values/rotation/unfinished"

behaviour "an approval to rotate holds, for its secrets and its hook"
exits 3 bursar rotate rotation/pending --hook "$JOBS/hook" --grace 0s
ok bursar rotate rotation/ready --hook "$JOBS/hook" --grace 0s
ok bursar get rotation/ready
holds cmp out "$JOBS/target-ready"
exits 1 cmp "$JOBS/target-ready" "$FIXTURE/values/rotation/ready"
echo '# changed' >>"$JOBS/hook"
exits 3 bursar rotate rotation/ready --hook "$JOBS/hook" --grace 0s

behaviour "an approval can be revoked"
ok as officer revoke "${IDS[job/user]}" --reason retired
is_withheld job/user

behaviour "another Unix user gets its own, and a unit its credential"
restart_service_for root
is_served job/root
is_withheld job/binary
gets_value job/unit load-credential "$T/credentials.sock" unit/payroll.service/job+unit
ok load-credential "$T/credentials.sock" unit/other.service/job+unit
holds test ! -s out

behaviour "the jobs of someone whose account was disabled stay suspended"
restart_service_for leaver
is_withheld job/leaver
said suspended

behaviour "until an officer signs a new approval"
restart_service
ok as officer approve "$(quietly as owner request job/leaver --user leaver --reason 'it must go on')"
restart_service_for leaver
is_served job/leaver

behaviour "an approval does not pass to the next holder of its uid"
boot authority
rename_user batch newcomer
restart_service
is_withheld job/user
said "has passed from the Unix user batch to newcomer"
