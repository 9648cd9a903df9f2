#!/usr/bin/env bash
# A member of the release, and a Unix user whose person has left.
source "$(dirname "$0")/../support/users.sh"
source "$BURSAR_SOURCE/tests/mixed/mixed.sh"

users_in files lee:5004
new_authority
old add_hosts one
chmod a+x one
fetch=(5004 get db/payroll --socket "$T/one/bursar.sock")
quietly as ada put db/payroll --generate
approve_job db/payroll --host one --user lee
eventually by "${fetch[@]}"

behaviour "the suspension reaches it"
add_person_by 5004 lee lee
ok as ada user disable lee
eventually is_turned_away "${fetch[@]}"

behaviour "it refuses a new approval too, which the authority says beforehand"
ok as ada request db/payroll --host one --user lee --reason 'it must go on'
said 'host one runs release 1, which refuses every job of the suspended user lee'
request=$(<out)
quietly as olga approve "$request"
settled one
exits 3 by "${fetch[@]}"
exits 3 bursar forecast --json
same "$(jq -r "select(.request == $request) | .kind" out)" outdated

behaviour "the upgrade ends that"
upgrade one
eventually by "${fetch[@]}"
