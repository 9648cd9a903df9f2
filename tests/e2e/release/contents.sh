#!/usr/bin/env bash
# A released vault holds what it held, and remembers its past.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
boot authority

behaviour "secrets, requests, accounts, keyslots, settings, waivers, hosts and reports are listed as they were"
describe_contents >contents
is_within "$RELEASE/contents.txt" contents

behaviour "the inventory has the use that the release recorded, here and on a member"
ok as officer inventory --all --json
same "$(jq -r 'select(.last_used and (.secret | test("compromised|fleet/|job/rsa"))).secret' out | xargs)" \
    'exposed/compromised fleet/revoked'

behaviour "what the release stored is judged by the rules that it lacked"
ok as officer compliance --json
printed 'the database password of the authority: it uses fewer than 3'
same "$(jq -r 'select(.clause == "8.g(2)").state' out)" enforced
quietly as owner put twin <"$FIXTURE/values/rotation/ready"
ok as officer compliance
printed 'twin: it has the same password as rotation/ready'

behaviour "an earlier password is not taken again, and the previous one can come back"
exits 6 as owner put job/user <<<"$OLD_PASSWORD"
said '6.a(4)'
ok as owner rollback job/user
ok bursar get job/user
same "$(<out)" "$PREVIOUS_PASSWORD"

behaviour "the site's words hold"
exits 6 as owner put fresh <<<'Kq7#ledgerhouse-Zv2%'

behaviour "a compromise ends with a new value, and not with the old one"
exits 6 as owner put exposed/compromised <"$FIXTURE/values/exposed/compromised"
ok as owner put exposed/compromised --generate
ok bursar get exposed/compromised

behaviour "an approved emergency is released once, and one that was taken is not"
gets_value exposed/approved as custodian1 emergency get exposed/approved
exits 3 as custodian1 emergency get exposed/approved
exits 3 as custodian1 emergency get exposed/taken

behaviour "an import can be finished, and its secret is not lent to another file with that value"
cp -r "$JOBS/imported" copy
ok as owner import --rewrite copy --user batch
has copy/report.* imported/report/password
cp "$JOBS"/imported/report.* "other.$(basename "$JOBS"/imported/report.* | cut -d. -f2)"
exits 3 as owner import --rewrite other.*
said "equals what you imported as imported/report/password"
ok as owner import --rewrite other.* --same imported/report/password
ok as owner import "$JOBS/imported" --prefix another --user batch --json --dry-run
same "$(jq -r .state out)" new

behaviour "an import knows what it has sealed"
ok as owner import "$JOBS/imported" --prefix imported --user batch --json
same "$(jq -r 'select(.name) | .state' out)" sealed

behaviour "a waiver can be revoked"
ok as officer revoke "${IDS[secret-waiver]}" --reason 'no longer needed'
is_withheld waived/weak

behaviour "accounts that were disabled or removed stay out"
exits 5 as locked-out list
exits 5 as removed list

behaviour "a PIN's history holds"
exits 6 typing manager "$(lines "$PIN" "$PIN")" pin change
said '6.a(4)'

behaviour "an invitation can be taken up"
new_card invited
ok typing invited "$(lines "$ONE_TIME_PASSWORD" "$FACTORY_PIN" "$PIN")" enroll invited

behaviour "a password that the release let change twice in a day is found"
set_clock "${FIRST_DAY}T23:00:00Z"
boot authority
ok as officer compliance
printed 'violated: secret job/user: it was changed twice in a day'
ok as officer report
printed 'job/user: it was changed twice in a day'
