#!/usr/bin/env bash
# audit list, and its filters.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

start_service ""
init_vault --seal card
add_person olga isp
quietly as ada put db/payroll --generate
approve_job db/payroll
ok bursar get db/payroll
exits 3 bursar get db/ledger

# listed JQ-FIELD FILTER...
listed() { quietly as olga audit list --json "${@:2}" | jq -r "$1" | sort -u | paste -sd' '; }

behaviour "a fetch is listed with its caller and its approval"
same "$(listed '"\(.subject) \(.outcome) \(.user) \(.uid) \(.request)"' --event get --outcome ok)" \
    "db/payroll ok $ME $EUID $APPROVAL"

behaviour "each filter narrows the list"
same "$(listed .event --secret db/payroll)" "approve get put request"
same "$(listed .subject --outcome refused)" db/ledger
same "$(listed .actor --caller olga)" olga
same "$(listed .uid --caller "$ME")" "$EUID"
is_silent listed .event --caller 54321
same "$(listed .event --event user)" user.add
is_silent listed .event --event use
same "$(listed .event --event put --since 1h --until "$(date +%F)")" put
is_silent listed .event --until 1h
is_silent listed .event --since "$(date -d '+2 days' +%F)"

behaviour "a filter that cannot be meant is refused"
exits 2 as olga audit list --outcome denied
said "ok, refused or failed"
exits 2 as olga audit list --since yesterday
said "--since takes a date"
exits 2 as olga audit list --since 1h --until 2h

behaviour "an owner or an admin may not read the trail"
exits 3 as ada audit list
