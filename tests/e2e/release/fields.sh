#!/usr/bin/env bash
# A released vault's secrets take fields, which callers that cannot write a colon get too.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
boot authority

behaviour "an approval that a release signed guards new fields, and then covers them"
for name in job/user job/unit; do
    change=$(quietly as owner put $name --keep-value --field host=db1)
    holds test -n "$change"
    ok as officer approve "$change"
done
is_served job/user
same "$(bursar get job/user:host)" db1

if [[ $(uname -m) == "$CLIENT_MACHINE" ]]; then
    behaviour "a program with the release's libbursar in it gets a field"
    same "$("$JOBS/client" <<<job/user//host)" "0 db1"
fi

behaviour "so does LoadCredential="
restart_service_for root
same "$(load-credential "$T/credentials.sock" unit/payroll.service/job+unit++host)" db1
