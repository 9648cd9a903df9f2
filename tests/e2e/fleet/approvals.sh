#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

holds_value() { [[ -n $(sqlite3 -readonly "$1/state/vault.db" "SELECT 1 FROM secrets WHERE key = '$2'") ]]; }

new_authority
add_hosts one two three
quietly as ada put db/payroll --kind key <<<payroll-first
quietly as ada put db/ledger --kind key <<<ledger-first

behaviour a_value_goes_only_to_the_hosts_that_are_approved_for_it
exits 2 as ada request db/payroll --host nowhere --user "$ME" --reason run
exits 2 as ada request db/payroll --group payroll --user "$ME" --reason run
said 'no group payroll'
signed fleet group payroll --add one --add two
approve_job db/payroll --group payroll
payroll=$APPROVAL
approve_job db/ledger --host two --host three
ledger=$APPROVAL
settled one two three
holds gets one db/payroll payroll-first
holds gets two db/payroll payroll-first
holds gets three db/ledger ledger-first
holds is_refused three db/payroll
holds is_refused authority db/payroll
exits 1 holds_value three db/payroll
exits 1 holds_value one db/ledger
same "$(authority_sql "SELECT detail FROM audit WHERE event = 'fleet.deliver' AND subject = 'db/payroll' ORDER BY 1" | xargs)" \
    'version 1 to host one version 1 to host two'

behaviour a_request_for_a_user_of_other_hosts_does_not_hinder_an_import
echo 'DB_PASSWORD=Xq7.aKw2z9' >imported.env
quietly as ada import --from env imported.env
quietly as ada request DB_PASSWORD --host one --user only-there --reason run >/dev/null
ok as ada import --from env imported.env --user "$ME"
said 'and 1 request'

behaviour a_waiver_that_a_sound_password_has_ended_is_gone_from_the_members
printf '%s: as ever\n' Background 'Area of non-compliance' Risk Justification 'Compensating controls' >petition
signed put weak --petition petition <<<q7zk2
approve_job weak --host one
settled one
holds gets one weak q7zk2
quietly as ada put weak <<<Xq7.bKw2z9
settled one
holds gets one weak Xq7.bKw2z9
same "$(sqlite3 -readonly one/state/vault.db 'SELECT count(*) FROM waivers')" 0
quietly as ada rollback weak
settled one
holds is_refused one weak
quietly as ada remove weak

behaviour a_change_to_a_group_counts_only_once_an_officer_has_signed
request=$(quietly as ada fleet group payroll --add three --remove one)
settled three
exits 1 holds_value three db/payroll
ok as olga approve "$request"
has <(cat out err) "The group has approval: $payroll"
settled one three
holds gets three db/payroll payroll-first
holds is_refused one db/payroll
exits 1 holds_value one db/payroll
signed fleet group payroll --add one
eventually gets one db/payroll payroll-first

behaviour a_group_and_its_approvals_cannot_change_under_a_pending_request
signed fleet group spare --add one
growth=$(quietly as ada fleet group spare --add two)
for_spare=$(quietly as ada request db/ledger --group spare --user "$ME" --reason run)
approve_job db/payroll --group spare
exits 1 as olga approve "$growth"
said 'is stale'
signed fleet group spare --add three --remove one
exits 1 as olga approve "$for_spare"
said 'now stands for other hosts'
quietly as olga deny "$growth" "$for_spare" --reason stale
quietly as olga revoke "$APPROVAL" --reason over

behaviour the_operator_sees_which_hosts_have_a_new_value_or_a_revocation
stop_courier three
quietly as ada put db/payroll <<<payroll-second
ok as olga revoke "$ledger" --reason retired
settled one two
holds gets one db/payroll payroll-second
holds is_refused two db/ledger
exits 1 holds_value two db/ledger
ok as ada fleet status db/payroll --json
said '2 of 3 hosts'
same "$(row_of one '[.state, .version]')$(row_of three '[.state, .confirmed]')" '["current",2]["behind",false]'
ok as olga fleet status "$ledger" --json
same "$(jq -c '[.host, .state, .confirmed]' out | xargs)" '[three,revoked,false] [two,revoked,true]'
start_courier three
eventually is_refused three db/ledger

behaviour a_compromise_stops_every_host_and_names_those_that_fetched
settled one two three
ok as ada compromised db/payroll --json
printed '"host":"three"'
eventually is_refused two db/payroll
said compromised
quietly as ada put db/payroll <<<payroll-third
eventually gets two db/payroll payroll-third

behaviour values_of_the_largest_size_arrive_over_several_envelopes
for part in 1 2; do
    head -c 1048576 /dev/urandom >"big$part"
    quietly as ada put "big/$part" --kind key --raw <"big$part"
done
approve_job big/1 big/2 --host one
settled one
for part in 1 2; do holds cmp <(on one get "big/$part") "big$part"; done

behaviour an_approval_does_not_pass_to_a_new_secret_of_the_same_name
ok as ada remove big/1
quietly as ada put big/1 --kind key <<<another
settled one
exits 1 holds_value one big/1

behaviour a_unix_user_goes_by_its_name_on_each_host
approve_job db/ledger --host one --user no-such-user
settled one
holds is_refused one db/ledger
ok as ada fleet list
printed 'there is no Unix user no-such-user on this host'
ok as olga revoke "$APPROVAL" --reason mistyped

behaviour a_script_is_pinned_from_a_copy_and_a_renewal_ends_the_old_approval_on_each_host
# shellcheck disable=SC2016 # for the script to expand
echo 'value=$(bursar get db/ledger --socket "$1/bursar.sock") && echo "$value"' >first.sh
cat first.sh - <<<'# changed' >second.sh
approve_job db/ledger --host one --host two --script "$T/job.sh" --from first.sh
signed request --renew "$APPROVAL" --from second.sh
settled one two
holds is_refused one db/ledger
cp second.sh job.sh
ok "$BASH" job.sh one
printed ledger-first
cp first.sh job.sh
exits 3 "$BASH" job.sh one
ok "$BASH" job.sh two
exits 2 as ada request db/ledger --host one --user "$ME" --reason run --rotate-with job.sh
said 'runs at the authority'

behaviour hosts_trust_an_officer_for_whose_key_an_earlier_one_signed
new_ca agency
trust agency.pem
add_certified oscar isp agency
ok as oscar approve "$(quietly as ada request db/ledger --host three --user "$ME" --reason run)"
eventually gets three db/ledger ledger-first

behaviour removing_a_host_lists_what_to_rotate_and_wipes_it
quietly as ada put db/old --kind key <<<old-first
approve_job db/old --host two
settled two
ok as olga revoke "$APPROVAL" --reason moved
quietly as ada put db/old <<<old-second
ok as olga fleet remove two --reason stolen --json
same "$(jq -c '[.name, .rotate]' out | xargs)" '[db/ledger,true] [db/old,false] [db/payroll,true]'
ok as ada list db/payroll
printed 'host two was removed'
exits 6 as ada rollback db/old
eventually authority_has "audit WHERE event = 'fleet.left'"
holds is_refused two db/payroll
said 'removed from its fleet'
same "$(sqlite3 -readonly two/state/vault.db 'SELECT count(*) FROM versions')" 0
quietly as ada put db/payroll <<<payroll-fourth
eventually gets one db/payroll payroll-fourth
exits 1 holds_value two db/payroll

behaviour a_new_host_of_that_name_inherits_nothing
stop_host two
rm -r two/state
start_host two
quietly join two >/dev/null
start_courier two
quietly as olga approve "$(application_of two)" >/dev/null
eventually on two status
settled two
same "$(sqlite3 -readonly two/state/vault.db 'SELECT count(*) FROM secrets')" 0

behaviour the_trail_and_the_report_at_the_authority_cover_the_fleet
has_each_record_once one
has_each_record_once three
ok as olga audit list --host three --event get --outcome ok --json
same "$(jq -r '.host + " " + .user' out | sort -u)" "three $ME"
ok as olga audit verify
ok as olga report
printed "host three, user $ME"
lacks all-errors payroll-first

behaviour a_kept_approval_ends_on_each_host_by_its_own_clock_and_stays_ended
cat first.sh - <<<'# changed again' >third.sh
cat first.sh - <<<'# and again' >fourth.sh
approve_job db/ledger --host one --script "$T/job.sh" --from third.sh
signed request --renew "$APPROVAL" --from fourth.sh --keep-old 1h
settled one
for version in fourth third; do cp $version.sh job.sh && ok "$BASH" job.sh one; done
settle_again() { ok on one fleet trust "$(printf '%064d' "$1")"; }
settle_again 1
stop_host one
start_host one +2h
exits 3 "$BASH" job.sh one
settle_again 2
exits 3 "$BASH" job.sh one
cp fourth.sh job.sh
ok "$BASH" job.sh one
