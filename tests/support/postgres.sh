# shellcheck shell=bash
# A private PostgreSQL, reached only through a Unix socket in $POSTGRES_DIR. Source after
# harness.sh. Every role but the superuser, postgres, must give its SCRAM password.

POSTGRES_DIR=$T/postgres
# Debian keeps the server's programs off PATH.
PATH=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1):$PATH
# Nothing may lead libpq to the machine's own server or passwords.
unset "${!PG@}"
export PGHOST=$POSTGRES_DIR PGPASSFILE=$T/no-pgpass

# PostgreSQL refuses to run as root. Where root is the only user, as in a user namespace, a nested
# namespace gives it another number.
postgres_owner=()
postgres_prepare() {
    mkdir -m 755 "$POSTGRES_DIR"
    if ((EUID == 0)) && chown nobody "$POSTGRES_DIR" 2>/dev/null; then
        chmod o+x "$T"
        postgres_owner=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
    elif ((EUID == 0)); then
        postgres_owner=(unshare --map-user=1 --map-group=1)
    fi
    "${postgres_owner[@]}" env -C "$POSTGRES_DIR" initdb --pgdata=data --username=postgres \
        --auth=trust --no-sync --no-locale --encoding=UTF8 --wal-segsize=1 >>"$T/postgres.log" 2>&1
    cat >"$POSTGRES_DIR/data/pg_hba.conf" <<'RULES'
local all postgres trust
local all all scram-sha-256
RULES
    # Statements are logged, so that a test can show that no password appears in one.
    cat >>"$POSTGRES_DIR/data/postgresql.conf" <<SETTINGS
listen_addresses = ''
unix_socket_directories = '$POSTGRES_DIR'
password_encryption = scram-sha-256
fsync = off
autovacuum = off
shared_buffers = 8MB
log_statement = all
SETTINGS
    on_exit stop_postgres
}

# start_postgres: makes the cluster if there is none, and waits for it. Logs to $T/postgres.log.
start_postgres() {
    [[ -d $POSTGRES_DIR ]] || postgres_prepare
    "${postgres_owner[@]}" env -C "$POSTGRES_DIR" postgres -D data >>"$T/postgres.log" 2>&1 &
    postgres_pid=$!
    eventually pg_isready --username=postgres
}

stop_postgres() {
    [[ -n ${postgres_pid:-} ]] || return 0
    kill -INT "$postgres_pid"
    wait "$postgres_pid"
    postgres_pid=
}

# postgres_sql [PSQL OPTION]...: runs SQL from stdin, or from -c, as the superuser.
postgres_sql() { psql -XqAt -v ON_ERROR_STOP=1 --username=postgres --dbname=postgres "$@"; }

# postgres_accepts ROLE PASSWORD
postgres_accepts() {
    PGPASSWORD=$2 psql -Xq --no-password --username="$1" --dbname=postgres -c '' 2>/dev/null
}
