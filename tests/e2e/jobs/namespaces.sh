#!/usr/bin/env bash
# run --fill as root, and what a user namespace hides: root's files, and who runs the service.
# shellcheck disable=SC2016 # single quotes hold the jobs' own scripts
if ((EUID == 0)) && [[ ${1:-} != inside ]]; then exec unshare --mount bash "$0" inside; fi
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
needs_root "to mount, and to act as other users"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/job_user.sh
source "$BURSAR_SOURCE/tests/support/job_user.sh"

VALUE=Pj4-sYd9.Cx6m
mount -t tmpfs -o mode=755 none /run
mount --make-rshared / # as systemd leaves it
new_vault
quietly as ada put db <<<"$VALUE"
approve_job db
approve_job db --user "$JOB_USER"
echo '{{ bursar:db }}' >db.conf
install -m 4755 "$(type -P id)" id-as-root

behaviour "under root the file keeps its owner, the job can change user, and no mount leaks out"
install -o 0 -g 60002 -m 640 db.conf group.conf
ok bursar run --fill group.conf -- "${as_job[@]}" sh -c 'stat -c "%u %g %a" group.conf; cat group.conf; ./id-as-root -u'
same "$(<out)" "$(lines '0 60002 640' "$VALUE" 0)"
same "$(<group.conf)" '{{ bursar:db }}'
exits 1 bursar run --fill group.conf -- setpriv --reuid 60003 --regid 60003 --clear-groups cat group.conf
install -o 60003 -m 4755 id-as-root id-as-other
ok bursar run --fill db.conf -- ./id-as-other -u
same "$(<out)" 60003

behaviour "without root a group still gives access, and a set-user-ID program is refused"
install -o 0 -g 60002 -m 640 /dev/null other
ok "${as_job[@]}" bursar run --fill group.conf -- cat other group.conf
same "$(<out)" "$VALUE"
exits 125 "${as_job[@]}" bursar run --fill db.conf -- ./id-as-root -u
said "is set-user-ID"
ok "${as_job[@]}" bursar run --template F=db.conf -- sh -c './id-as-root -u; cat "$F"'
same "$(<out)" "$(lines 0 "$VALUE")"

behaviour "ssh accepts the files that root's configuration includes, unless it would not outside"
mount -t tmpfs -o mode=755 none /etc/ssh
mkdir /etc/ssh/ssh_config.d
echo 'Include /etc/ssh/ssh_config.d/*.conf' >/etc/ssh/ssh_config
echo 'Port 2222' >/etc/ssh/ssh_config.d/site.conf
{ cat /etc/passwd && echo "job:x:60001:60001::$HOME:/bin/sh"; } >passwd
mount --bind passwd /etc/passwd
ok "${as_job[@]}" bursar run --fill db.conf -- ssh -G host.invalid
printed "port 2222"
chown 60003 /etc/ssh/ssh_config.d/site.conf
exits 255 "${as_job[@]}" bursar run --fill db.conf -- ssh -G host.invalid
said "Bad owner"

behaviour "a service that root runs marks its socket, which is then believed in any folder"
for mapping in --map-root-user --map-current-user --user; do
    ok "${as_job[@]}" unshare $mapping bursar get db
    same "$(<out)" "$VALUE"
done

behaviour "without the mark, a container finds the service in the usual folder, or in one that it is told to trust"
/usr/bin/python3 -c 'import os, sys; os.removexattr(sys.argv[1], "security.bursar")' "$BURSAR_SOCKET"
exits 1 "${as_job[@]}" unshare -r bursar get db
said "hides who serves"
mkdir /run/bursar
for mapping in --map-root-user --map-current-user --user; do
    ok "${as_job[@]}" env BURSAR_TRUSTED_FOLDER="$T" unshare $mapping bursar get db
    same "$(<out)" "$VALUE"
done
ok "${as_job[@]}" unshare -rmp --fork --mount-proc sh -c \
    'mount --bind "$1" /run/bursar && env -u BURSAR_SOCKET bursar get db' sh "$T"
same "$(<out)" "$VALUE"

behaviour "a socket that root has marked is believed in any folder"
mark() { "${@:2}" /usr/bin/python3 -c 'import os, sys; os.setxattr(sys.argv[1], "security.bursar", b"1")' "$1"; }
mark "$BURSAR_SOCKET"
ok "${as_job[@]}" unshare -r bursar get db
same "$(<out)" "$VALUE"

behaviour "a service that another user runs is refused, inside a namespace as outside"
: >empty.conf
printf '#!/bin/sh\nexec bursar relay\n' | install /dev/stdin prefix/bin/ssh
for uid in 60003 65534; do
    install -d -o $uid -m 755 "of-$uid"
    socket=$T/of-$uid/bursar.sock
    setpriv --reuid $uid --regid $uid --clear-groups bursard --state "of-$uid/state" --socket "$socket" \
        --tcti none --config empty.conf 2>"of-$uid.log" &
    eventually test -S "$socket"
    exits 1 mark "$socket" setpriv --reuid $uid --regid $uid --clear-groups unshare -r
    said "not permitted"
    exits 1 "${as_job[@]}" env BURSAR_TRUSTED_FOLDER="$T/of-$uid" bursar get db --socket "$socket" --wait 1m
    said "is served by uid $uid"
    exits 1 "${as_job[@]}" bursar status --via pay01 --socket "$socket"
    said "on pay01: $socket is served by uid $uid"
    for mapping in --map-root-user --user; do
        exits 1 "${as_job[@]}" unshare $mapping bursar get db --socket "$socket"
        said "hides who serves"
    done
    echo plain >plain.conf
    exits 1 "${as_job[@]}" env BURSAR_SOCKET="$socket" bursar run --fill plain.conf -- bursar get db
    said "hides who serves"
done
chmod 1777 of-60003
exits 1 "${as_job[@]}" unshare -rm sh -c 'mount --bind of-60003 /run/bursar && env -u BURSAR_SOCKET bursar get db'
said "hides who serves"
