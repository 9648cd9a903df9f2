#!/usr/bin/env bash
# The shipped hook, against a real server, while jobs keep fetching and logging in.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"

FIRST='Zk4#qW9v-Xr2m'
HOOK=$BURSAR_BUILD/libexec/bursar/rotate-postgresql
export PGUSER='pay"roll; --' PGDATABASE=postgres
new_vault
start_postgres
postgres_sql <<<"CREATE ROLE \"pay\"\"roll; --\" LOGIN PASSWORD '$FIRST';
    ALTER ROLE \"pay\"\"roll; --\" SET default_transaction_read_only = on"
quietly as ada put db/payroll <<<"$FIRST"
approve_job db/payroll
approve_job db/payroll --rotate-with "$HOOK"
log_in() { bursar run --env PGPASSWORD=db/payroll -- psql -XAtwc 'select 1'; }

behaviour "no job fails while the cron example rotates its password"
keep_logging_in() {
    until [[ -e stop ]]; do
        log_in >>"logins.$1" 2>>failures || echo "status $?" >>failures
        sleep 0.2
    done
}
logged_in_again() { (($(wc -l <"logins.$1") > 1)); }
workers=()
for job in a b c; do
    keep_logging_in $job &
    workers+=($!)
    eventually test -s logins.$job
done
line=$(sed -n 's|^0 12 1 \* \* batch ||p' "$BURSAR_SOURCE/docs/examples/payroll.cron")
ok sh -c "${line/\/usr/$BURSAR_BUILD} --grace 4s" # room for a loaded machine
for job in a b c; do : >logins.$job; done
for job in a b c; do eventually logged_in_again $job; done
touch stop
wait "${workers[@]}"
same "$(<failures)" ""
exits 2 postgres_accepts "$PGUSER" "$FIRST"

behaviour "the server's log has the statement, but not the password"
has postgres.log "ALTER ROLE SESSION_USER PASSWORD 'SCRAM-SHA-256"
lacks postgres.log "$(bursar get db/payroll)"

behaviour "the target goes back with the vault"
ok bursar rotate db/payroll --hook "$HOOK" --grace 0s --back
same "$(bursar get db/payroll)" "$FIRST"
ok log_in

behaviour "a login that needs no password verifies nothing"
PGUSER=postgres exits 1 bursar rotate db/payroll --hook "$HOOK" --grace 0s
said "without a password"

behaviour "a password that was changed in the server alone is drift"
ok bursar rotate db/payroll --hook "$HOOK" --verify
postgres_sql <<<"ALTER ROLE \"pay\"\"roll; --\" PASSWORD 'another'"
exits 1 bursar rotate db/payroll --hook "$HOOK" --verify
said "the target refuses"

behaviour "a server that is down changes nothing, and is not drift"
stop_postgres
exits 4 bursar rotate db/payroll --hook "$HOOK" --verify
exits 1 bursar rotate db/payroll --hook "$HOOK" --grace 0s
said "nothing was changed"
same "$(bursar get db/payroll)" "$FIRST"
