#!/usr/bin/env bash
# A working job with hard-coded PostgreSQL passwords goes through scan, import, approval and rewrite.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"

start_postgres
postgres_sql <<'SQL'
CREATE ROLE batch LOGIN PASSWORD 'Kd83#v''nq%Lw';
CREATE ROLE feed LOGIN PASSWORD 'Yn3@cc/pl5Zr';
CREATE ROLE report LOGIN PASSWORD 'changeit';
CREATE ROLE audit LOGIN PASSWORD 'Gv7:dd\ks2Qm';
SQL
new_vault

mkdir job
cat >job/nightly.sh <<'SCRIPT'
#!/bin/sh
# The nightly run.

who() { psql -XAtw -c 'select current_user' "$@"; }
who postgresql://feed:Yn3%40cc%2Fpl5Zr@/postgres
who service=report
who -U audit postgres
export PGPASSWORD='Kd83#v'\''nq%Lw'
who -U batch postgres
SCRIPT
printf '%s\n' '[report]' user=report dbname=postgres password=changeit >job/pg_service.conf
printf '%s\n' '*:*:*:audit:Gv7\:dd\\ks2Qm' "*:*:*:batch:Kd83#v'nq%Lw" >job/.pgpass
chmod 750 job/nightly.sh && chmod 640 job/pg_service.conf && chmod 600 job/.pgpass
cp -a job original
logins=$(lines feed report audit batch)

behaviour "the job works, and the scan finds its passwords"
ok env PGSERVICEFILE=job/pg_service.conf PGPASSFILE=job/.pgpass job/nightly.sh
same "$(cat out)" "$logins"
exits 6 bursar scan job
same "$(wc -l <out)" 5

behaviour "a dry run shows the plan and seals nothing, and nothing is rewritten before an import"
ok as ada import --dry-run job
printed "reused in 2 places, 8.g(2)"
printed "so it needs a petition"
ok as ada list --json
same "$(cat out)" ""
exits 3 as ada import --rewrite job
said "not imported yet"

behaviour "one login seals equal values once, and files a request, and a petition for the weak one"
ok as ada import job --prefix pay
mapfile -t filed <out
same "${#filed[@]}" 2
ok as ada list --json
same "$(jq -r .name out | xargs)" "pay/nightly/url pay/pg_service/password pay/pgpass/pgpass pay/pgpass/pgpass-2"
same "$(jq -r .due out | sort -u)" "exposed: imported from a plain file"

behaviour "a second import adds nothing"
ok as ada import job --prefix other
same "$(cat out)" ""
said "nothing new to seal"

behaviour "nothing is rewritten until the request and the petition are both approved"
exits 3 as ada import --rewrite job
ok as olga approve "${filed[1]}"
exits 3 as ada import --rewrite job
said "pay/pg_service/password is not approved yet"
ok as olga approve "${filed[0]}"
exits 3 as ada import --rewrite job --user 54321
ok as ada import --rewrite --dry-run job
printed "-export PGPASSWORD='********'"
cp out diff.txt
holds diff -r original job

behaviour "after the rewrite the job still logs in, and a second scan is clean"
ok as ada import --rewrite job
job=(bursar run --template PGSERVICEFILE=job/pg_service.conf --template PGPASSFILE=job/.pgpass -- job/nightly.sh)
ok "${job[@]}"
same "$(cat out)" "$logins"
ok bursar scan job
same "$(cd job && stat -c '%n %a' .pgpass ./*)" "$(cd original && stat -c '%n %a' .pgpass ./*)"
same "$(find job -type f | wc -l)" 3
for piece in Kd83 Yn3 changeit Gv7; do
    for place in job diff.txt all-errors service.log; do lacks "$place" "$piece"; done
done
# Ciphertext holds three given letters by chance, so the store is searched for longer pieces.
for piece in 'Kd83#v' pl5Zr changeit ks2Qm; do lacks state "$piece"; done

behaviour "the script stops before its first command once its approval is revoked"
ok as olga revoke "${filed[1]}" --reason "the job is retired"
exits 3 job/nightly.sh
same "$(cat out)" ""
