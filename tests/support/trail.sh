# shellcheck shell=bash
# A vault's trail, from outside the service. Source this after vault.sh.

# So that write_history can end a pipeline.
shopt -s lastpipe

sql() { sqlite3 "$T/state/vault.db" "$@"; }

# write_history [OFFSET]: restarts the service with the records of stdin added: see trail_writer.c.
write_history() {
    stop_service
    quietly in_vault_time trail-writer "$T/state" "$TCTI"
    start_service "${1:-}"
}

# record TIME EVENT OUTCOME UID SUBJECT [REQUEST [PROGRAM [DETAIL]]]: a line for write_history.
record() { printf '%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n' "$1" "$2" "$3" "$4" "$5" "${6:-0}" "${7:-}" "${8:-}"; }

# fetches COUNT TIME STEP SUBJECT: many such lines.
fetches() {
    awk -v count="$1" -v time="$2" -v step="$3" -v subject="$4" 'BEGIN {
        for (i = 0; i < count; i++)
            printf "%d\tget\t0\t54321\t%s\t1\t/opt/pay/nightly\tversion 1\n", time + i * step, subject
    }'
}

# Days are counted from the one on which the test began.
MIDNIGHT=$(($(date +%s) / 86400 * 86400))

# at DAY HOUR, and day DAY: a time and a date, so many days from today.
at() { echo $((MIDNIGHT + $1 * 86400 + $2 * 3600)); }
day() { date -d "@$(at "$1" 0)" +%F; }
