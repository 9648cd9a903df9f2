#!/usr/bin/env bash
# Copies of the trail for the journal, sent to a socket of the test's own.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

start_journal() {
    rm -f journal.sock
    perl "$BURSAR_SOURCE/tests/rig/trail/journal.pl" "$T/journal.sock" >>journal.jsonl &
    journal_pid=$!
    eventually test -S journal.sock
}
copied() { jq -r .BURSAR_SEQUENCE journal.jsonl | paste -sd' '; }
has_caught_up() { [[ $(copied) == "$(sql 'SELECT sequence FROM audit' | paste -sd' ')" ]]; }

start_journal
service_options=(--journal "$T/journal.sock")
new_vault
echo 'Kv8#pw2-Lmq7zR' | quietly as ada put db/payroll
approve_job db/payroll
ok bursar get db/payroll
exits 3 bursar get db/ledger

behaviour "each record is copied once, in order, with its fields and no value"
eventually has_caught_up
same "$(jq -r 'select(.BURSAR_EVENT == "get") | [.PRIORITY, .BURSAR_OUTCOME, .BURSAR_SUBJECT,
    .BURSAR_USER, .BURSAR_REQUEST // "-", .MESSAGE] | join(" ")' journal.jsonl)" \
    "6 ok db/payroll $ME $APPROVAL get db/payroll by $ME: ok
4 refused db/ledger $ME - get db/ledger by $ME: refused"
same "$(head -1 journal.jsonl | jq -r .BURSAR_LINK)" "$(sql 'SELECT lower(hex(mac)) FROM audit LIMIT 1')"
lacks journal.jsonl 'Kv8#pw2'

behaviour "a fetch under an approval that ends within 14 days is a warning"
quietly as ada put db/brief --generate
lasting=$APPROVAL
approve_job db/brief --expires 13d
APPROVAL=$lasting
ok "$BURSAR_BUILD/libexec/bursar/clipasswordsdk" GetPassword -p 'Query=Safe=db;Object=brief' \
    -p 'AppDescs.AppID=; its approval ends on a whim' -o Password
eventually has_caught_up
same "$(jq -r 'select(.BURSAR_EVENT == "get" and .BURSAR_SUBJECT == "db/brief") | .PRIORITY + .MESSAGE' journal.jsonl)" \
    "4get db/brief by $ME: ok; its approval ends on $(date -u -d '13 days' +%F)"

behaviour "a journal that is stuck holds up no fetch, and gets what it missed"
kill -STOP "$journal_pid"
fetches 1200 "$(at 0 0)" 0 db/payroll | write_history ""
eventually status_warns "the journal has no copy"
ok bursar get db/payroll
kill -CONT "$journal_pid"
eventually has_caught_up

behaviour "a journal that is away gets what it missed, and a reason cannot forge a field"
kill "$journal_pid"
wait "$journal_pid" || true
quietly as olga revoke "$APPROVAL" --reason $'gone\nPRIORITY=7' >/dev/null
restart_service ""
eventually status_warns "the journal has no copy"
start_journal
eventually has_caught_up
same "$(jq -r 'select(.BURSAR_EVENT == "revoke") | .PRIORITY + .BURSAR_DETAIL' journal.jsonl)" '6gone\nPRIORITY=7'
