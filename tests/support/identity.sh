# shellcheck shell=bash
# For the tests of who a job is, whose secrets all hold "the-value". Source this after vault.sh.

gets() { ok "$@" && same "$(<"$T/out")" "the-value" "$*"; }
refused() { exits 3 "$@" && lacks "$T/out" "the-value"; }

# latest COLUMN: of the trail's last record.
latest() { sqlite3 "$T/state/vault.db" "select $1 from audit order by sequence desc limit 1"; }
