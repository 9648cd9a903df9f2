#!/usr/bin/env bash
# The PostgreSQL hook, with each kind of server and role, and behind PgBouncer.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/targets.sh
source "$(dirname "$0")/../../support/targets.sh"
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"
# shellcheck source=tests/support/fips.sh
source "$BURSAR_SOURCE/tests/support/fips.sh"

HOOK=$BURSAR_BUILD/libexec/bursar/rotate-postgresql
LOG_IN='PGPASSWORD=$P psql -Xw -p 6432 -U "$U" -d postgres -c "SELECT 1" >/dev/null'
fields=("host=$POSTGRES_DIR" database=postgres)
postgres_prepare
sed -i '1a local all older,upgraded md5' "$POSTGRES_DIR/data/pg_hba.conf"
start_postgres
postgres_sql <<SQL
CREATE ROLE staff;
CREATE ROLE blue LOGIN PASSWORD '$BLUE' IN ROLE staff;
CREATE ROLE green LOGIN PASSWORD '$GREEN' IN ROLE staff;
ALTER ROLE blue SET ROLE staff;
ALTER ROLE green SET default_transaction_read_only = on;
CREATE ROLE expiring LOGIN PASSWORD '$BLUE' VALID UNTIL '2999-01-01';
CREATE ROLE listed LOGIN PASSWORD '$BLUE';
CREATE ROLE newer LOGIN PASSWORD '$BLUE';
ALTER ROLE newer SET password_encryption = md5;
SET password_encryption = md5;
CREATE ROLE older LOGIN PASSWORD '$BLUE';
CREATE ROLE upgraded LOGIN PASSWORD '$BLUE';
ALTER ROLE older SET password_encryption = md5;
SQL
stored() { postgres_sql -c "SELECT $2 FROM pg_authid WHERE rolname = '$1'"; }

# One connection to the server for each role, so that the next client gets what the hook left.
cat >"$POSTGRES_DIR/pgbouncer.ini" <<SETTINGS
[databases]
postgres = host=$POSTGRES_DIR auth_user=postgres
forced = host=$POSTGRES_DIR dbname=postgres user=postgres
[pgbouncer]
unix_socket_dir = $POSTGRES_DIR
auth_type = scram-sha-256
auth_file = $POSTGRES_DIR/users
pool_mode = transaction
default_pool_size = 1
SETTINGS
echo "\"listed\" \"$BLUE\"" >"$POSTGRES_DIR/users"
"${postgres_owner[@]}" pgbouncer "$POSTGRES_DIR/pgbouncer.ini" >>postgres.log 2>&1 &
eventually pg_isready --port=6432 --username=listed --dbname=postgres
: >postgres.log

behaviour "the verifier is the server's choice, unless that would lock the role out"
for case in older:md5 upgraded:SCR newer:SCR; do
    ok hook "username=${case%:*}" "$BLUE" "$AWKWARD"
    same "$(stored "${case%:*}" 'left(rolpassword, 3)')" "${case#*:}"
    ok postgres_accepts "${case%:*}" "$AWKWARD"
done
lacks postgres.log "authentication failed"

behaviour "in FIPS mode SCRAM works, with a short password too, and md5 is named as the cause"
fips_on
ok hook username=newer "$AWKWARD" 'k7#Qz!v2'
ok hook username=newer 'k7#Qz!v2'
exits 4 hook username=older "$AWKWARD"
said "in FIPS mode OpenSSL has no md5"
fips_off

behaviour "an expiry is kept, and told of"
ok hook username=expiring "$BLUE" "$GREEN"
said "VALID UNTIL 2999-01-01"
same "$(stored expiring rolvaliduntil::date)" 2999-01-01

behaviour "fields win over libpq's variables"
PGHOST=$T PGHOSTADDR=127.0.0.1 PGUSER=postgres PGDATABASE=none ok hook username=expiring "$GREEN"

behaviour "behind PgBouncer no login fails while two accounts rotate, one with a default SET ROLE"
fields+=(port=6432)
rotates_under_load blue green postgres.log
has postgres.log "ALTER ROLE SESSION_USER PASSWORD 'SCRAM-SHA-256"

behaviour "nothing is left set for the pooler's next client"
left="SELECT current_user, current_setting('statement_timeout'),
    (SELECT count(*) FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name',
    'client_encoding', 'DateStyle', 'TimeZone', 'standard_conforming_strings'))"
ok hook username=blue "$(bursar get target)" "$BLUE"
PGPASSWORD=$BLUE ok psql -XAtw --port=6432 --username=blue --dbname=postgres -c "$left"
same "$(<out)" "staff|0|0"

behaviour "a pooler with its own copy of the password leaves the server with the old one"
exits 1 hook username=listed "$BLUE" "$GREEN"
said auth_query
ok postgres_accepts listed "$BLUE"

behaviour "a pooler that logs in as another role does not get that role's password changed"
exits 1 hook "username=listed database=forced" "$BLUE" "$GREEN"
said "another role"
same "$(stored postgres 'rolpassword IS NULL')" t
