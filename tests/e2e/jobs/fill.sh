#!/usr/bin/env bash
# run --fill, without privileges.
# shellcheck disable=SC2016 # single quotes hold the jobs' own scripts
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/job_user.sh
source "$BURSAR_SOURCE/tests/support/job_user.sh"
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"

VALUE="Hv5'nRc8.Ky2w"
TEMPLATE='password={{ bursar:db }}'
new_vault
quietly as ada put db <<<"$VALUE"
quietly as ada put pinned <<<Lm3-xBt6.Wq9d
approve_job db --user "$JOB_USER"
run() { "${as_job[@]}" bursar run "$@"; }
shows() { same "$(<"$T/out")" "$(lines "$@")"; }
cd home
mkdir conf
echo "$TEMPLATE" >conf/db.ini
echo '{"password": {{ bursar:db | json }}}' >conf/db.json
ln -s conf/db.json link.json
chmod 640 conf/db.ini
chown "$JOB_USER:$("${as_job[@]}" id -g)" conf/db.ini

behaviour "the program and its children read each file filled, by any path"
ok run --fill conf/db.ini --fill link.json -- sh -c \
    'cat conf/db.ini; cd /; env -i sh -c "cat $HOME/conf/db.ini"; realpath ~/conf/db.ini; node -p "require(\"$HOME/link.json\").password"'
shows "password=$VALUE" "password=$VALUE" "$HOME/conf/db.ini" "$VALUE"

behaviour "it keeps its user, the file its owner and mode, and nothing can be written or swapped"
see='id -u; id -g; grep ^Cap[PE] /proc/self/status; stat -c "%u %g %a %F" conf/db.ini'
ok run --fill conf/db.ini -- sh -c "$see; stat -f -c %T conf/db.ini; ! echo x >>conf/db.ini"
shows "$("${as_job[@]}" sh -c "$see")" ramfs

behaviour "others see the template, while the job runs and after it is killed"
"${as_job[@]}" bursar run --fill conf/db.ini -- sh -c 'touch ready; exec sleep 600' &
eventually test -e ready
same "$(<conf/db.ini) $(<"/proc/$!/cwd/conf/db.ini")" "$TEMPLATE password=$VALUE"
kill -KILL $!
exits 137 wait $!
lacks "$HOME" "$VALUE"

behaviour "status and signal are the program's, with the mask and with other files"
exits 42 run --fill conf/db.ini -- sh -c 'exit 42'
for mode in --mask --env=A=db; do
    same "$(perl -e 'system @ARGV; print $? & 127' "${as_job[@]}" bursar run --fill conf/db.ini $mode -- sh -c 'kill -USR1 $$')" 10
done
ok run --mask --fill conf/db.ini --file F=db -- bash -c \
    'cat conf/db.ini "$(realpath "$F")"; v=$(<"$F"); exec 2>&1; set -x; : "-p$v"'
shows 'password=***' "***+ : '-p***'"

behaviour "psql accepts the password file in its usual place"
start_postgres
chmod a+x "$PGHOST"
postgres_sql <<<"CREATE ROLE payroll LOGIN PASSWORD \$\$$VALUE\$\$"
"${as_job[@]}" sh -c 'umask 077; echo "*:*:*:payroll:{{ bursar:db | pgpass }}" >.pgpass'
unset PGPASSFILE
exits 2 "${as_job[@]}" psql -XAtw -U payroll -d postgres -c 'select current_user'
ok run --fill ~/.pgpass -- psql -XAtw -U payroll -d postgres -c 'select current_user'
shows payroll

behaviour "the job can ask again, also under a script's approval and after a restart"
cat >job.sh <<'JOB'
#!/bin/sh
bursar get pinned && bursar run --fill link.json --env A=db -- sh -c 'cat conf/db.ini; bursar get db'
JOB
chmod 755 job.sh
approve_job pinned --user "$JOB_USER" --script job.sh
ok run --fill conf/db.ini -- ./job.sh
shows "Lm3-xBt6.Wq9dpassword=$VALUE" "$VALUE"
exits 3 run --fill conf/db.ini -- sh -c 'bursar get pinned'
mkfifo -m 666 gate
run --fill conf/db.ini -- sh -c 'touch waiting; read -r _ <gate; bursar get db' >late &
late=$!
eventually test -e waiting
restart_service
echo >gate
ok wait $late
same "$(<late)" "$VALUE"

behaviour "the script that is run can itself be the template"
printf '#!/bin/sh\necho {{ bursar:db | shell }}\n' >filled.sh && chmod 755 filled.sh
ok run --fill filled.sh -- ./filled.sh
shows "$VALUE"

behaviour "what cannot be filled is named, and the program does not start"
echo '{{ bursar:pinned }}' >unapproved
for case in 'missing:cannot open missing' 'conf:not a regular file' 'gate:not a regular file' \
    '-:not a regular file' 'unapproved:not approved'; do
    exits 125 run --fill conf/db.ini --fill "${case%%:*}" -- touch started
    said "${case#*:}"
done
[[ $JOB_USER == "$ME" ]] || approve_job db
cp conf/db.ini "$T/mine.ini"
exits 125 without_namespaces bursar run --fill "$T/mine.ini" -- touch "$T/started"
said "user.max_user_namespaces"
said "--template VAR=FILE"
holds test ! -e started -a ! -e "$T/started"
lacks "$T/all-errors" "$VALUE"
