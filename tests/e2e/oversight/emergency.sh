#!/bin/bash
# Emergency access, 6.a(2) and 8.a(7).
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person omar owner
VALUE='Vb7#kq2-Zp9x'
quietly as ada put payroll <<<"$VALUE"
quietly as ada put token --kind key <<<first-token

# allow NAME SECRET [OPTION]...: leaves the id in $id.
allow() {
    id=$(quietly as "$1" emergency request "${@:2}" --reason 'restore by hand')
    quietly as olga approve "$id"
}

behaviour emergency_needs_a_reason_a_short_window_and_a_signature
exits 2 as omar emergency request payroll
exits 2 as omar emergency request payroll --reason down --expires 5h
said 'at most 4 hours'
ok as omar emergency request payroll --reason 'the database is down'
id=$(cat out)
exits 3 as omar emergency get payroll
ok as olga approve "$id"
said 'Released once to: omar'
said 'Reason: the database is down'

behaviour emergency_release_is_for_that_person_and_that_secret_alone
exits 3 as ada emergency get payroll
exits 3 as omar emergency get token
exits 3 bursar get payroll

behaviour emergency_release_is_not_spent_on_a_terminal_or_a_closed_pipe
exits 6 at_terminal omar bursar emergency get payroll </dev/null
printed '6.a(6)'
exec 8> >(:)
wait $!
into_closed_pipe() { as omar emergency get payroll >&8; }
exits 2 into_closed_pipe
said 'nothing reads'

behaviour emergency_release_works_once_and_its_record_survives_a_kill
ok as omar emergency get payroll
holds cmp out <(printf %s "$VALUE")
kill_service
start_service ""
exits 3 as omar emergency get payroll
ok as olga audit list --event emergency.get --outcome ok --json
same "$(jq -c '[.actor, .subject, .request]' out)" "[\"omar\",\"payroll\",$id]"

behaviour secret_is_due_for_rotation_until_it_has_a_new_value
approve_job payroll
gives payroll "$VALUE"
ok as ada show payroll
printed "released in emergency $id"
quietly as ada put payroll --generate
ok as ada show payroll
lacks out emergency
exits 6 as ada rollback payroll

behaviour released_value_never_comes_back
allow omar token
ok as omar emergency get token
exits 6 as ada put token <<<first-token
quietly as ada put token <<<second-token
quietly as ada put token <<<third-token
exits 6 as ada put token <<<first-token
ok as ada put token <<<second-token

behaviour officer_cannot_approve_their_own_emergency
ok as olga emergency request token --reason curious
exits 3 as olga approve "$(cat out)"

behaviour emergency_approval_can_be_revoked
allow omar token
quietly as olga revoke "$id" --reason 'it is over'
exits 3 as omar emergency get token

behaviour emergency_approval_does_not_outlast_a_compromise_of_its_officer
add_person oscar isp
id=$(quietly as omar emergency request token --reason 'restore by hand')
quietly as oscar approve "$id"
quietly as olga compromised oscar
exits 3 as omar emergency get token
said 'the signature of oscar no longer counts'
allow omar token
ok as omar emergency get token

behaviour emergency_approval_does_not_pass_to_a_new_secret_or_a_new_card
allow omar token
quietly as ada remove token
quietly as ada put token --kind key <<<other-token
exits 3 as omar emergency get token
allow omar payroll
password=$(quietly as ada user reset omar)
new_card spare
pins[spare]='Hw4%nPz8-Gc3y'
quietly typing spare "$(lines "$password" "$FACTORY_PIN" "${pins[spare]}")" enroll omar
exits 3 as spare emergency get payroll

behaviour emergency_approval_does_not_pass_to_whoever_gets_a_leavers_card
allow spare token
quietly as ada user disable omar >/dev/null
password=$(quietly as ada user reset omar)
quietly typing spare "$(lines "$password" "${pins[spare]}" 'Jc5&rUy3+Nb8t')" enroll omar
pins[spare]='Jc5&rUy3+Nb8t'
exits 3 as spare emergency get token

behaviour emergency_approval_ends_with_its_window
allow spare token --expires 30m
allow spare payroll
restart_service +40m
exits 3 as spare emergency get token
ok as spare emergency get payroll
lacks all-errors "$VALUE"
lacks service.log "$VALUE"
