#!/usr/bin/env bash
# The MariaDB and MySQL hook, against MariaDB with its statement log on.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/targets.sh
source "$(dirname "$0")/../../support/targets.sh"

HOOK=$BURSAR_BUILD/libexec/bursar/rotate-mysql
LOG_IN='MYSQL_PWD=$P mariadb --no-defaults --host=127.0.0.1 --user="$U" --execute="DO 1"'
fields=(host=127.0.0.1 port=3306)
unset "${!MYSQL@}" "${!MARIADB@}"
new_certificate server 127.0.0.2
new_certificate stranger 127.0.0.2

server=(mariadbd --no-defaults --user=root --datadir="$T/data" --tmpdir="$T" --skip-innodb
    --default-storage-engine=Aria --aria-pagecache-buffer-size=1M --key-buffer-size=64K)
mkdir data
{
    lines "CREATE DATABASE mysql;" "USE mysql;" "SET @auth_root_socket = 'root';"
    cat /usr/share/mysql/mysql_system_tables{,_data}.sql
} | quietly "${server[@]}" --bootstrap
sql() { mariadb --no-defaults --socket="$T/socket" --user=root --execute="$1"; }
start_server() {
    "${server[@]}" --socket="$T/socket" --skip-name-resolve --general-log \
        --general-log-file="$T/statements" "$@" >>mariadb.log 2>&1 &
    server_pid=$!
    eventually sql 'DO 1'
}
start_server
sql "CREATE USER blue IDENTIFIED BY '$BLUE', 'gr''een' IDENTIFIED BY '$GREEN',
    solo IDENTIFIED BY '$BLUE', ''@'127.0.0.1' IDENTIFIED BY '$GREEN'"

behaviour "a login that leads to another account verifies nothing"
exits 4 hook username=nobody "$GREEN"
said "leads to another account"
sql "DROP USER ''@'127.0.0.1'; FLUSH LOGS"
: >statements

behaviour "no login fails while two accounts rotate, and no password is logged"
rotates_under_load blue "gr'een" statements
has statements "SET PASSWORD = '*"

behaviour "any password can be set, also through the socket"
ok hook "username=solo host=$T/socket" "$BLUE" "$AWKWARD"
U=solo P=$AWKWARD ok sh -c "$LOG_IN"
exits 1 hook username=solo "$BLUE"
said "Access denied"
lacks statements Qx7

behaviour "a login that needs no password verifies nothing"
exits 4 hook "username=root host=$T/socket" "$BLUE"
said "without a password"

behaviour "missing and unusable fields are named"
exits 2 hook "" "$BLUE"
said "no field username"
exits 2 hook "username=solo port=65536" "$BLUE"
said "the field port"
exits 2 hook username=solo ""

behaviour "a server that is not local needs TLS, unless the secret says otherwise"
exits 4 hook "username=solo host=127.0.0.2" "$AWKWARD"
said ca_file
ok hook "username=solo host=127.0.0.2 tls=off" "$AWKWARD"

behaviour "its certificate must have the right issuer and name"
kill "$server_pid" && wait "$server_pid"
start_server --ssl-cert="$T/server.pem" --ssl-key="$T/server.key"
ok hook "username=solo host=127.0.0.2 ca_file=$T/server.pem" "$AWKWARD" "$GREEN"
for wrong in host=127.0.0.2 "host=127.0.0.2 ca_file=$T/stranger.pem" "ca_file=$T/server.pem"; do
    exits 4 hook "username=solo $wrong" "$GREEN"
    said TLS
done
