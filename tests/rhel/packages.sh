#!/bin/bash
# The RPMs, installed by rpm into a private overlay of this system. No systemd runs there, so a
# wrapper records what the packages ask of one, and passes on what works without.
if [[ ${BURSAR_RPM_RIG:-} != "$0" ]] && ((EUID == 0)); then
    BURSAR_RPM_RIG=$0 exec unshare --mount --net --pid --fork --kill-child --mount-proc bash "$0"
fi
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh"
needs_root "to install packages"

mkdir layers
mount -t tmpfs none layers
on_exit "umount --lazy $T/layers"
for folder in etc usr var; do
    mkdir layers/$folder{,.work}
    mount -t overlay overlay -o "lowerdir=/$folder,upperdir=$T/layers/$folder,workdir=$T/layers/$folder.work" /$folder
done
mount -t tmpfs none /run
mount -t tmpfs none /var/lib
mkdir -p /run/systemd/system
cp /usr/bin/systemctl real-systemctl
rm /usr/bin/systemctl
cat >/usr/bin/systemctl <<WRAPPER
#!/bin/bash
echo "\$*" >>$T/asked
case "\$*" in *able\ *) exec -a systemctl $T/real-systemctl --root=/ "\$@" ;; esac
WRAPPER
chmod +x /usr/bin/systemctl

file_of() { echo "$BURSAR_BUILD"/RPMS/*/"$1"-[0-9]*.rpm; }
rpm() { : >"$T/asked" && command rpm --dbpath "$T/database" "$@"; }
wanted=/etc/systemd/system/sockets.target.wants/bursard.socket

behaviour "the service's package does not need the hooks' libraries"
ok rpm --query --requires --package "$(file_of bursar)"
printed libcrypto.so.3
for library in libldap libmariadb libzxcvbn python; do lacks out $library; done

behaviour "installing makes the users and folders, and starts the service"
ok rpm --install --nodeps "$(file_of bursar)" "$(file_of libbursar)" "$(file_of libbursar-devel)" \
    "$(file_of bursar-rotate-ldap)"
has asked 'start bursard.socket bursard-credentials.socket bursard.service'
holds test -L $wanted
ok id bursar bursar-rotate bursar-courier
printed '(tss)'
same "$(stat -c '%U %a' /var/backups/bursar)" 'bursar 700'
ok systemd-analyze verify --man=no --recursive-errors=no /usr/lib/systemd/system/bursar*

behaviour "the installed programs run the demo, and a program builds against the library"
ok setpriv --reuid nobody --regid nogroup --clear-groups env -i -C / PATH=/usr/bin:/usr/sbin bursar demo
printed 'Signed off by ism'
# shellcheck disable=SC2046 # the flags are words
ok cc /usr/share/doc/bursar/examples/fetch.c $(PKG_CONFIG_PATH=/usr/lib64/pkgconfig pkg-config --cflags --libs bursar)
LD_LIBRARY_PATH=/usr/lib64 exits 4 ./a.out db/payroll 'select 1'
LD_LIBRARY_PATH=/usr/lib64 PYTHONPATH=$(echo /usr/lib/python3.*/site-packages) \
    exits 1 python3 -c 'import bursar; bursar.get("db/payroll")'
said 'bursar.Error'
said "$BURSAR_SOCKET"

behaviour "the client's package conflicts with it"
exits 1 rpm --install "$(file_of bursar-client)"
said 'bursar conflicts with bursar-client'

behaviour "an upgrade keeps the settings, leaves the sockets alone, and says when nothing is served"
echo 'tcti = none' >>/etc/bursar/bursard.conf
rm $wanted
install -d -m 700 /var/lib/bursar
mkdir -p /run/bursar
unset BURSAR_SOCKET
/usr/sbin/bursard --state /var/lib/bursar --socket /run/bursar/bursar.sock --tcti none >service.log 2>&1 &
eventually test -S /run/bursar/bursar.sock
ok rpm --upgrade --replacepkgs --nodeps "$(file_of bursar)"
same "$(<asked)" $'daemon-reload\ntry-restart bursard.service bursar-courier.service'
said 'fetches are not being served'
holds test ! -L $wanted
has /etc/bursar/bursard.conf 'tcti = none'
kill $!

behaviour "removing stops everything, and keeps the vault and its user"
touch /var/lib/bursar/vault.db
systemctl --quiet enable bursard.socket bursar-rotate@payroll.timer
ok rpm --erase --nodeps bursar bursar-rotate-ldap
said 'are kept'
has asked 'stop bursard.socket bursard-credentials.socket bursard.service bursar-courier.service'
is_silent find /etc/systemd/system /usr/libexec /usr/lib/python3.* -name 'bursar*'
holds test -e /var/lib/bursar/vault.db
ok id bursar

behaviour "the client's package works alone"
ok rpm --install --nodeps "$(file_of bursar-client)"
ok /usr/bin/bursar approve --help

behaviour "where a library comes without headers, they are taken from the source of that version"
mkdir -p sources/libp11-0.4.11/src stand-ins modules
cp /usr/include/{libp11,p11_err}.h sources/libp11-0.4.11/src/
tar --create --gzip --directory sources --file sources/libp11-0.4.11.tar.gz libp11-0.4.11
printf '%s\n' 'Name: openssl-pkcs11' 'Version: 0.4.11' 'Release: 1' 'Summary: -' 'License: -' \
    'Source: libp11-0.4.11.tar.gz' '%description' >library.spec
ok rpmbuild -bs --define "_topdir $T/top" --define "_sourcedir $T/sources" library.spec
# shellcheck disable=SC2016 # for the stand-in's shell
printf '#!/bin/sh\n[ "$6" = openssl-pkcs11-0.4.11 ] && cp %s/top/SRPMS/* "$5"\n' "$T" >stand-ins/dnf
printf '#!/bin/sh\necho 0.4.11\n' >stand-ins/rpm
chmod +x stand-ins/*
cp "$(pkg-config --path inih)" modules/
cp -r "$BURSAR_SOURCE/build-extras" extras
PATH=$T/stand-ins:$PATH PKG_CONFIG_LIBDIR=$T/modules ok "$BURSAR_SOURCE/.packaging/extras.sh" extras
rm /usr/include/{libp11,p11_err}.h /usr/lib/*/libp11.{so,a} "$(pkg-config --path libp11)"
ok cmake -S "$BURSAR_SOURCE" -B configured -G Ninja -DCMAKE_PREFIX_PATH="$T/extras"
ok ninja -C configured pkcs11/CMakeFiles/bursar_pkcs11.dir/module.c.o
has configured/build.ninja libp11.so.3
has configured/build.ninja "$T/extras/share/dict/dutch"
echo "rhel: $checks_made passed, 0 failed"
