#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

row() { db "SELECT body FROM bursar.$1 WHERE host = '$2'"; }
has_row() { [[ -n $(row "$@") ]]; }
differs() { [[ $(row envelopes "$1") != "$2" ]]; }
# plant TABLE HOST BODY
plant() { db "DELETE FROM bursar.$1 WHERE host = '$2'; INSERT INTO bursar.$1 VALUES ('$2', $3); NOTIFY \"$2\"; NOTIFY \"bursar authority\""; }
# refuses HOST BODY WORDS
refuses() { plant envelopes "$1" "$2" && eventually shows "$1" "$3"; }

new_authority
add_hosts one two three
quietly as ada put db/payroll --kind key <<<payroll-first
quietly as ada put db/ledger --kind key <<<ledger-first
approve_job db/ledger --host one --host two
stop_courier one
stop_courier authority # so that the next envelope cannot be one from before the approval
before=$(row envelopes one)
approve_job db/payroll --host one
start_courier authority
eventually differs one "$before"
stop_courier authority
granting=$(row envelopes one)

behaviour the_database_holds_no_value_name_or_record
start_courier one
eventually gets one db/payroll payroll-first
eventually has_row receipts one
old_receipt=$(row receipts one)
db CHECKPOINT
for words in payroll-first ledger-first db/payroll 'the nightly run'; do lacks "$POSTGRES_DIR/$PRIMARY" "$words"; done
start_courier authority
ok as olga revoke "$APPROVAL" --reason retired
settled one two three
stop_courier authority

behaviour a_replayed_edited_or_misdirected_envelope_changes_nothing
refuses one "'$granting'" 'replayed an old envelope'
holds is_refused one db/payroll
refuses one "set_byte('$granting', 300, get_byte('$granting', 300) # 1)" 'forged or edited'
refuses two "'$granting'" 'forged or edited'
refuses three "convert_to(repeat('x', 3000000), 'UTF8')" 'forged or edited'
holds is_refused two db/payroll
holds gets one db/ledger ledger-first
ok on one status
said 'forged or edited'

behaviour the_authority_hears_of_it_and_mends_the_rows
start_courier authority
settled one two three
exits 1 shows one problem
ok as olga report
printed 'the database has replayed an old envelope'
printed 'the envelope of two in the database was forged or edited'

behaviour a_replayed_edited_or_misdirected_receipt_adds_nothing
plant receipts one "'$old_receipt'"
eventually authority_has "audit WHERE detail LIKE '%replayed an old receipt of one'"
plant receipts one "set_byte('$old_receipt', 300, get_byte('$old_receipt', 300) # 1)"
eventually authority_has "audit WHERE detail LIKE 'the receipt of one%forged or edited'"
plant receipts two "'$old_receipt'"
eventually authority_has "audit WHERE detail LIKE 'the receipt of two%forged or edited'"
plant receipts $'no\nname' "''"
eventually authority_has "audit WHERE detail LIKE 'the name of a host in the database%'"
has_each_record_once one
has_each_record_once two

behaviour a_withheld_change_shows_and_removed_rows_are_sent_again
db 'CREATE FUNCTION swallow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$'
for table in envelopes receipts; do
    db "DELETE FROM bursar.$table; CREATE TRIGGER swallow BEFORE INSERT ON bursar.$table FOR EACH ROW
        WHEN (NEW.host = 'two') EXECUTE FUNCTION swallow()"
done
quietly as ada put db/ledger <<<ledger-second
settled one
holds gets two db/ledger ledger-first
ok as ada fleet status db/ledger --json
same "$(row_of one .confirmed) $(row_of two .confirmed)" 'true false'
db 'DROP FUNCTION swallow CASCADE'
eventually gets two db/ledger ledger-second
has_each_record_once two

behaviour an_edited_charter_lets_no_host_join
db 'UPDATE bursar.charter SET body = set_byte(body, 20, get_byte(body, 20) # 1)'
exits 1 join one
said 'charter in the database was edited'

behaviour a_database_that_was_emptied_is_made_again
db 'SET client_min_messages = error; DROP SCHEMA bursar CASCADE'
quietly as ada put db/ledger <<<ledger-third
eventually gets one db/ledger ledger-third
has_each_record_once one
ok as olga audit verify

behaviour a_record_that_was_edited_on_a_host_is_found_at_the_authority
settled three
stop_courier three
holds is_refused three db/ledger
sqlite3 three/state/vault.db "UPDATE audit SET subject = 'harmless' WHERE event = 'get'"
start_courier three
settled three
exits 1 as olga audit verify
printed 'host three: its record'
ok as olga compliance --json
same "$(jq -r 'select(.clause == "6.a(10)") | .state' out)" violated
