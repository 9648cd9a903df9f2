#!/usr/bin/env bash
# A value or an approval that was taken away does not come back, by any road.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
FIRST='Vb7#kq2-Zp9x' SECOND='Mr5%tw8-Yd2c'

behaviour a_reused_password_that_was_denied_is_not_served_after_two_rollbacks
quietly as ada put reused <<<"$FIRST"
quietly as ada put reused <<<"$SECOND"
approve_job reused
quietly as olga deny "$(quietly as ada put reused --petition mou.txt <<<"$FIRST")" --reason no
quietly as ada rollback reused
gives reused "$SECOND"
quietly as ada rollback reused
exits 3 bursar get reused
said '6.a(4)'

behaviour a_compromised_value_is_refused_after_a_removal_and_under_any_name
quietly as ada put leaked <<<"$FIRST-1"
quietly as ada compromised leaked
exits 6 as ada put other <<<"$FIRST-1"
quietly as ada remove leaked
quietly as ada rekey
for kind in password key; do
    exits 6 as ada put leaked --kind $kind <<<"$FIRST-1"
    said '6.a(16)'
done
echo "leaked=$FIRST-1" >leaked.env
exits 6 as ada import --from env leaked.env

behaviour a_value_that_a_person_has_seen_is_barred_once_it_leaves_and_no_sooner
quietly as ada put seen <<<"$FIRST-2"
quietly as olga approve "$(quietly as ada emergency request seen --reason down)"
quietly as ada emergency get seen >/dev/null
ok as ada put guess <<<"$FIRST-2"
quietly as ada remove seen
exits 6 as ada put seen <<<"$FIRST-2"

behaviour an_import_tells_the_next_holder_of_a_name_nothing_of_the_last_ones_values
add_person otto owner
echo "ledger=$FIRST-3" >right.env
echo "ledger=$FIRST-4" >wrong.env
quietly as otto import --from env right.env
quietly as ada transfer ledger ada
quietly as ada user remove otto
new_card heir
password=$(quietly as ada user add otto --role owner --unix-user "$ME")
quietly typing heir "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll otto
quietly as ada transfer ledger otto
for guess in right wrong; do
    exits 2 as heir import --from env $guess.env --dry-run
    said 'was not imported by you'
done

behaviour an_earlier_file_does_not_revive_an_approval_that_a_renewal_has_ended
quietly as ada put pinned --generate
printf '#!/bin/sh\nbursar get pinned\ntrue\n' >job.sh
chmod 755 job.sh
approve_job pinned --script "$T/job.sh"
echo '# changed' >>job.sh
quietly as olga approve "$(quietly as ada request --renew "$APPROVAL")"
stop_service
cp -a state before
start_service
ok ./job.sh
holds test -s out
stop_service
rm -r state && mv before state
start_service
exits 4 bursar status
printed 'an older copy'
