#!/usr/bin/env bash
# A fleet that a release set up goes on, with today's build at both ends.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release

behaviour "a member serves by itself what it had been sent"
boot authority
boot_host member
is_served fleet/host member
is_served fleet/group member
gets_value fleet/script env BURSAR_SOCKET="$T/member/bursar.sock" "$JOBS/nightly.sh" fleet/script
for name in fleet/{script,revoked,late} job/user; do is_withheld "$name" member; done

behaviour "but not to the next holder of the uid"
stop_host member
rename_user batch newcomer
boot_host member
is_withheld fleet/group member
rename_user newcomer batch
boot_host member

behaviour "through the release's database, it gets the approval that was still on its way"
start_fleet_database
load_fleet_database
start_courier authority
start_courier member
eventually on member get fleet/late
is_served fleet/late member

behaviour "a revocation and a new value reach it"
ok as officer revoke "${IDS[fleet/group]}" --reason retired
ok as owner put fleet/host <<<'a new value'
eventually gets member fleet/host 'a new value'
is_withheld fleet/group member

behaviour "its records reach the authority, with those that the release had not sent"
eventually shows member '"unconfirmed_records":0'
before=$(date --date "$OPENED - 1 minute" +%FT%TZ)
ok as manager audit list --host member --event get --secret fleet/host --until "$before" --json
same "$(jq -r .outcome out)" ok
ok as manager audit verify

behaviour "a host that was waiting is admitted, and serves"
boot_host applicant
start_courier applicant
ok as officer approve "${IDS[applicant]}"
ok as officer approve "$(quietly as owner request job/user --host applicant --user batch --reason 'a new host')"
eventually on applicant get job/user
is_served job/user applicant
stop_host applicant

behaviour "the member takes the state of a restored authority, under the request that the release filed"
boot resuming
boot_host member
load_fleet_database
start_courier authority
start_courier member
ok as owner put fleet/host <<<'a value after the restore'
ok as officer approve "${IDS[fleet-resume]}"
eventually gets member fleet/host 'a value after the restore'
is_served fleet/group member
