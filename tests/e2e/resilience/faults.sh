#!/usr/bin/env bash
# A failing disk or allocator makes the service refuse, say why, and come back by itself.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/mishap.sh
source "$BURSAR_SOURCE/tests/support/mishap.sh"

VALUE='Zq4!mXw8-pLc3#Rv'
new_vault
ok as ada put db/payroll <<<"$VALUE"
ok as ada put db/ledger --generate
approve_job db/payroll db/ledger
stop_service
start_fragile_service

released=0
state_is() { [[ $(service_state) == "$1" ]]; }
is_served() { ok bursar get db/payroll && same "$(cat out)" "$VALUE" && released=$((released + 1)); }
is_refused() { exits 4 bursar get db/payroll && same "$(cat out)" "" && said "$1"; }
recovers() { eventually state_is unlocked && is_served; }

for fault in "full:disk is full" "readonly:Read-only file system" "unsynced:I/O error"; do
    behaviour "a disk that is ${fault%%:*} releases nothing"
    mishap "${fault%%:*}"
    is_refused "${fault#*:}"
    exits 4 bursar status
    printed degraded
    printed "${fault#*:}"
    exits 4 as ada put db/new --generate
    mishap none
    recovers
done

behaviour "nor does one that cannot be read"
sqlite3 state/vault.db 'PRAGMA user_version = 1' # makes the service drop its cache
mishap unreadable
is_refused "vault.db"
mishap none
recovers

behaviour "a database that is moved away is missed, and taken up when it is back"
mv state/vault.db away.db
is_refused "deleted or replaced"
eventually test -s state/vault.db.rescued
mv away.db state/vault.db
recovers

behaviour "an older copy in its place is not taken up, and the rescued state is"
sqlite3 state/vault.db '.backup older.db'
is_served
rm state/vault.db* && cp older.db state/vault.db
is_refused "deleted or replaced"
says_older() { [[ $(bursar status) == *"older copy"* ]]; }
eventually says_older
rm -f state/vault.db state/vault.db-wal state/vault.db-shm
mv state/vault.db.rescued state/vault.db
recovers

behaviour "a flipped byte stops that value alone, until it is mended"
value_row="key = (SELECT min(key) FROM versions)"
good=$(sqlite3 state/vault.db "SELECT hex(body) FROM versions WHERE $value_row")
bad=${good:0:40}$(printf %02X $((0x${good:40:2} ^ 1)))${good:42}
edit_live_store "UPDATE versions SET body = x'$bad' WHERE $value_row"
# An edit that meets one of the service's own commits fails that commit too, for a second.
names_the_row() { is_refused vault.db && grep -q "was changed" err; }
eventually names_the_row
same "$(service_state)" degraded
ok bursar get db/ledger
edit_live_store "UPDATE versions SET body = x'$good' WHERE $value_row"
recovers

behaviour "whichever allocation of a fetch fails, it gets the whole value or nothing"
mishap starve
is_served
allocations=$(mishap_steps)
holds test "$allocations" -gt 10
refused=0
for ((n = 1; n <= allocations; n++)); do
    mishap starve $n
    if bursar get db/payroll >out 2>err; then
        same "$(cat out)" "$VALUE"
        released=$((released + 1))
    else
        same "$(cat out)" ""
        refused=$((refused + 1))
    fi
    mishap none
    bursar status >/dev/null || eventually state_is unlocked
done
holds test $refused -gt 0

behaviour "each released value has its record, and the trail verifies"
ok as olga audit list --event get --secret db/payroll --outcome ok --json
holds test "$(wc -l <out)" -ge $released
ok as olga audit verify
