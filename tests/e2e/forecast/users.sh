#!/usr/bin/env bash
# The forecast and Unix users: who may ask, who reads the files, and users that are gone.
# shellcheck source=tests/support/users.sh
source "$(dirname "$0")/../../support/users.sh"
# shellcheck source=tests/support/forecast.sh
source "$BURSAR_SOURCE/tests/support/forecast.sh"

users_in files batch:5001 moved:5002 owen:5006 lee:5004
# The service may not pass over a file's permissions.
service_environment+=(setpriv --bounding-set '-dac_override,-dac_read_search')
new_vault
quietly as ada put db --generate
add_person_by 5006 owen owen
add_person_by 5004 lee lee
mkdir private
install -m 755 /dev/stdin private/job.sh <<<$'#!/bin/bash\nbursar get db >/dev/null\nexit'
approve_job db --script private/job.sh && job=$APPROVAL
approve_job db --user batch && batch=$APPROVAL
approve_job db --user moved --job ledger && moved=$APPROVAL
approve_job db --user lee && lee=$APPROVAL

behaviour "another Unix user needs a card"
exits 5 person_by 5006 owen wrong-pin forecast
same "$(cat out)" ""

behaviour "a person who cannot read a script still learns whether it serves, and no more"
chmod 700 private
ok person_by 5006 owen "$FIRST_PIN" forecast
cp private/job.sh approved.sh
echo >>private/job.sh
exits 3 person_by 5006 owen "$FIRST_PIN" forecast --json
same "$(jq -r .kind out)" changed
lacks out "$(sha256sum private/job.sh | cut -c 1-16)"

behaviour "a request that nobody has signed cannot test a guess at a file"
guess() {
    local id
    id=$(quietly as ada request --renew "$job" --from "$1")
    exits 3 bursar forecast --json
    jq -c "del(.time) | tostring | gsub(\"\\\\b$id\\\\b\"; \"ID\")" out
}
same "$(guess private/job.sh)" "$(guess approved.sh)"
cp approved.sh private/job.sh

behaviour "a file that the service cannot read is neither fine nor changed"
chown 5001 private private/job.sh
chmod 700 private/job.sh
for barrier in private private/job.sh; do
    foresees : "$job:unreadable"
    exits 3 private/job.sh
    holds grep -q " $T/$barrier\$" <<<"$(row "$job" fix)"
    ok eval "$(row "$job" fix)"
done
foresees :
ok private/job.sh

behaviour "a user that is gone, or renumbered, is found, whatever the next holder of its uid may do"
users_in files heir:5001 moved:5012 owen:5006 lee:5004
approve_job db --user heir
eventually is_turned_away 5002 get db
foresees : "$batch:user" "$moved:user"
row_says "$batch" "has passed from the Unix user batch to heir"
exits 3 by 5012 get db
mend "$moved" ada
ok by 5012 get db
quietly as olga revoke "$batch" --reason retired
foresees :

behaviour "so is a job whose Unix user's holder has left"
quietly as ada user disable lee
foresees : "$lee:suspended"
exits 3 by 5004 get db
mend "$lee" ada
foresees :
ok by 5004 get db
no_deciding_thread_has_looked_up_a_user
