#!/usr/bin/env bash
# audit verify finds what was done to the trail, and where.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

new_vault
fetches 60 "$(at 0 0)" 1 db/payroll | write_history ""
stop_service
cp -r state clean
last=$(sql 'SELECT max(sequence) FROM audit')
start_service ""

behaviour "an untouched trail verifies"
ok as olga audit verify
printed "the trail is intact: records 1 to"
exits 3 as ada audit verify

# finds SQL FAULTS: done to the stopped vault, it gives exactly these faults.
finds() {
    stop_service
    rm -r state && cp -r clean state
    sql "$1"
    start_service ""
    exits 1 as olga audit verify --json
    same "$(jq -r '[.faults[] | "\(.fault) \(.first)-\(.last)"] | join(", ")' out)" "$2" "$1"
    same "$(jq .intact out)" false
}
columns='time, event, outcome, uid, actor, subject, request, program, detail, mac, host, host_record, host_user'

behaviour "an edit of any column is found, also one that reading would hide"
finds "UPDATE audit SET time = time + 1 WHERE sequence = 20;
       UPDATE audit SET event = 'check' WHERE sequence = 23;
       UPDATE audit SET outcome = 4294967296 WHERE sequence = 26;
       UPDATE audit SET uid = 54321.5 WHERE sequence = 29;
       UPDATE audit SET actor = '' WHERE sequence = 32;
       UPDATE audit SET subject = subject || char(0) || 'x' WHERE sequence = 35;
       UPDATE audit SET request = 2 WHERE sequence = 38;
       UPDATE audit SET program = NULL WHERE sequence = 41;
       UPDATE audit SET detail = 'version 2' WHERE sequence = 44;
       UPDATE audit SET mac = randomblob(32) WHERE sequence = 47" \
    "$(for n in $(seq 20 3 47); do echo "edited $n-$n"; done | paste -sd, | sed 's/,/, /g')"

behaviour "a list marks an edited record, and the report tells of it"
ok as olga audit list --json --event check
same "$(jq -c '[.sequence, .intact]' out)" "[23,false]"
said "cannot be relied on"
ok as olga report
printed "records fail their check, starting at record 20"

behaviour "removed records are found, also the first"
finds "DELETE FROM audit WHERE sequence IN (1, 30, 31, 32)" "removed 1-1, removed 30-32"

behaviour "reordered records are found"
finds "UPDATE audit SET sequence = -sequence WHERE sequence IN (20, 40);
       UPDATE audit SET sequence = 60 + sequence WHERE sequence < 0" "reordered 20-20, reordered 40-40"

behaviour "a record inserted at either end is found, and stops nothing"
finds "INSERT INTO audit SELECT $last + 1, $columns FROM audit WHERE sequence = 30;
       INSERT INTO audit SELECT 9223372036854775807, $columns FROM audit WHERE sequence = 30;
       INSERT INTO audit SELECT 0, $columns FROM audit WHERE sequence = 30" \
    "inserted 0-0, inserted $((last + 1))-$((last + 1)), inserted $(jq -n 9223372036854775807)-$(jq -n 9223372036854775807)"

behaviour "a cut tail is found, and recorded as soon as the service starts"
finds "DELETE FROM audit WHERE sequence > 50" "cut 51-$last"
ok as olga audit list --event trail.cut
printed "the trail ended at record 50, and had reached $last"

behaviour "an emptied trail is found"
finds "DELETE FROM audit" "cut 1-$last"

behaviour "an edit under a running service is found"
stop_service
rm -r state && cp -r clean state
start_service ""
edit_live_store "UPDATE audit SET subject = 'db/other' WHERE sequence = 30"
exits 1 as olga audit verify
printed "record 30: edited"

behaviour "an older copy of the whole store passes by itself, but not against an export"
stop_service
rm -r state && cp -r clean state
start_service ""
quietly as olga audit export >seen.jsonl
ok as olga audit verify --against seen.jsonl
stop_service
rm -r state && cp -r clean state
start_service ""
exits 3 bursar get db/ledger
ok as olga audit verify
exits 1 as olga audit verify --against seen.jsonl
printed "the export has it, and the trail has lost it"

behaviour "once a daily report is prepared, no copy from before it opens"
restart_service +1d
ok as olga report --date yesterday
stop_service
rm -r state && cp -r clean state
start_service +1d
exits 4 bursar status --json
same "$(jq -r .state out)" locked
