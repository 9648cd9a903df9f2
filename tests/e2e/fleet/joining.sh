#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

new_authority
add_role one
start_host one

behaviour a_host_joins_only_the_authority_that_it_names_over_verified_tls
exits 2 on one fleet join --database "$(way_of one)"
exits 1 on one fleet join --authority "${AUTHORITY//[0-7]/f}" --database "$(way_of one)" --password <<<"$(password_of one)"
said 'another key'
make_certificate stranger
exits 4 on one fleet join --authority "$AUTHORITY" --password <<<"$(password_of one)" \
    --database "$(way_of one) sslrootcert=$T/stranger.pem"
said 'certificate verify failed'
PGSSLMODE=require exits 4 on one fleet join --authority "$AUTHORITY" --password <<<"$(password_of one)" \
    --database "$(way_of one) sslrootcert=$T/none.pem"
said 'root certificate'
exits 4 on one fleet join --authority "$AUTHORITY" --database "$(way_of one)"
said --password
exits 2 on one fleet join --authority "$AUTHORITY" --database "$(way_of one) password=hunter2"
exits 2 on one fleet join --authority "$AUTHORITY" --database "password hunter2"
lacks all-errors hunter2
exits 4 on one status
printed uninitialized
exits 1 on authority fleet join --authority "$AUTHORITY" --database "$(way_of one)" --password <<<"$(password_of one)"
said 'a vault here already'

behaviour a_database_password_against_policy_is_refused_at_both_ends
db "CREATE ROLE lax LOGIN PASSWORD 'Password1' IN ROLE authority"
exits 6 on one fleet join --authority "$AUTHORITY" --database "$(way_of lax)" --password <<<Password1
said "the database's password is against policy"
exits 4 on one status
printed uninitialized
exits 6 as ada fleet init --database "$(way_of lax)" --password <<<Password1

behaviour an_officer_sees_the_fingerprint_and_until_then_the_host_serves_nothing
printf '\xef\xbb\xbf%s\r\n' "$(password_of one)" >password
ok on one fleet join --authority "${AUTHORITY^^}" --database "$(way_of one)" --password <password
fingerprint=$(cat out)
start_courier one
request=$(application_of one)
holds is_refused one db/payroll 4
said 'yet to be admitted'
exits 2 as ada fleet group payroll --add one
said "bursar approve $request"
ok as olga approve "$request"
has <(cat out err) "$fingerprint"
eventually on one status
ok on one status
same "$(cat err)" ""
lacks one/state "$(password_of one)"
lacks state "$(password_of authority)"

behaviour a_host_reads_and_writes_only_its_own_rows
add_hosts two three
as_role() { PGPASSWORD=$(password_of "$1") psql -XqAt "$(way_of "$1") target_session_attrs=read-write" -c "$2"; }
same "$(as_role one 'SELECT host FROM bursar.envelopes')" one
exits 1 as_role one "INSERT INTO bursar.receipts VALUES ('two', 'x')"
said 'row-level security'
for statement in "UPDATE bursar.envelopes SET body = 'x'" 'DELETE FROM bursar.envelopes' \
    "UPDATE bursar.charter SET body = 'x'" 'DELETE FROM bursar.receipts' \
    'BEGIN; LOCK TABLE bursar.receipts'; do
    exits 1 as_role one "$statement"
    said 'permission denied'
done

behaviour a_host_that_locks_its_own_row_holds_up_no_other
settled two three
stop_courier two
stop_courier authority
as_role two "INSERT INTO bursar.receipts VALUES ('two', 'x')"
as_role two 'SELECT pg_sleep(300) FROM (SELECT FROM bursar.receipts FOR UPDATE) locked' >/dev/null 2>&1 &
is_locking() { [[ -n $(db "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'") ]]; }
eventually is_locking
start_courier authority
eventually authority_has "audit WHERE event = 'fleet.take' AND subject = 'two'"
holds is_refused three db/payroll
settled three
lacks courier-authority.log 'did not answer'
db "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'" >/dev/null

behaviour a_second_key_cannot_take_a_name
start_host twin
quietly on twin fleet join --authority "$AUTHORITY" --database "$(way_of three)" --password <<<"$(password_of three)" >/dev/null
start_courier twin
eventually authority_has "audit WHERE detail LIKE 'another key asks to join as three%'"
eventually shows twin 'encrypted to another key'
holds is_refused twin db/payroll 4
stop_host twin

behaviour a_denied_host_does_not_ask_again
add_role four
start_host four
quietly join four >/dev/null
start_courier four
ok as olga deny "$(application_of four)" --reason 'not ours'
stop_courier four
db "DELETE FROM bursar.receipts WHERE host = 'four'"
stop_courier authority
start_courier four
receipts_of() { [[ $(db "SELECT count(*) FROM bursar.receipts WHERE host = '$1'") == "$2" ]]; }
eventually receipts_of four 1
stop_host four
start_courier authority
eventually receipts_of four 0
ok as ada fleet list --json
same "$(jq -r '.host + " " + .state' out | xargs)" 'four denied one active three active two active'
same "$(row_of one .fingerprint)" "$fingerprint"

behaviour joining_again_changes_the_password_and_nothing_else
db "ALTER ROLE one PASSWORD 'Hn8%tYv3-Qc6b'"
ok on one fleet join --authority "$AUTHORITY" --database "$(way_of one) sslmode=require" --password <<<'Hn8%tYv3-Qc6b'
said 'does not verify the server'
same "$(cat out)" "$fingerprint"
stop_courier one
start_courier one --every 1s
quietly as ada put db/payroll --kind key <<<first
approve_job db/payroll --host one
eventually gets one db/payroll first
has courier-one.log 'without verified TLS'

behaviour a_host_starts_unattended_only_on_its_own_tpm
stop_host one
start_host one
holds gets one db/payroll first
stop_host one
rm -r twin/state
cp -a one/state twin/state
start_host twin
holds is_refused twin db/payroll 4
said locked

behaviour a_database_serves_one_fleet
stop_courier authority
stop_service
rm -r state
start_service
new_card eve
quietly typing eve "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin eve --seal card --allow-pin-fd
exits 2 bursar fleet status
said 'in no fleet'
exits 2 as eve fleet init --database "$(way_of authority)" --password <<<"$(password_of authority)"
said 'a database of its own'
