#!/bin/bash
# After a reboot: unattended fetches, the timers, the sandbox, an upgrade and a purge.
source "$BURSAR_SOURCE/tests/vm/guest/guest.sh"

behaviour "after a reboot every job gets its password, with nobody present"
for job in credential timer cron; do got $job; done
ok runuser -u clerk -- /home/clerk/nightly.sh
printed "$PAYROLL_PASSWORD"
rm /etc/cron.d/payroll

behaviour "the backup timer can be enabled, and its unit writes a backup"
ok systemctl enable --now bursar-backup.timer
ok systemctl start bursar-backup.service
same "$(stat -c '%U %a' /var/backups/bursar/*day.backup)" 'bursar 600'

behaviour "the rotation timer's unit changes a password in its target and in the vault"
install -d -o bursar-rotate /srv/target
printf %s "$PAYROLL_PASSWORD" | install -o bursar-rotate /dev/stdin /srv/target/password
install /dev/stdin /usr/local/bin/hook <<'HOOK'
#!/bin/sh
cmp -s "$TARGET" /dev/fd/3 && { [ "$1" = verify ] || cat <&4 >"$TARGET"; }
HOOK
printf 'HOOK=/usr/local/bin/hook\nAGE=0s\nTARGET=/srv/target/password\n' >/etc/bursar/rotate/db-payroll.conf
approved db/payroll --rotate-with /usr/local/bin/hook --user bursar-rotate
ok systemctl enable --now bursar-rotate@db-payroll.timer
ok systemctl start bursar-rotate@db-payroll.service
lacks /srv/target/password "$PAYROLL_PASSWORD"
is_served() { ok runuser -u batch -- bursar get db/payroll && holds cmp out /srv/target/password; }
is_served

behaviour "the courier's unit reaches the service"
exits 1 systemctl is-enabled bursar-courier
ok systemctl start bursar-courier
eventually journal_has 'is in no fleet' --unit bursar-courier
same "$(property bursar-courier NRestarts)" 0

behaviour "an upgrade keeps the vault, the configuration and the timers, and drops no job"
install /dev/stdin /usr/local/sbin/incident <<'PROGRAM'
#!/bin/sh
{ grep -E '^Cap(Prm|Eff|Amb)' /proc/self/status && cat; } >/tmp/incident.new && mv /tmp/incident.new /tmp/incident
PROGRAM
echo 'incident_program = /usr/local/sbin/incident' >>/etc/bursar/bursard.conf
sockets=$(stat -c '%i %Y' /run/bursar/*.sock)
while_jobs_fetch ok apt-get install --yes /opt/test/upgrade.deb
same "$(tail -c 9 "/proc/$(property bursard MainPID)/exe")" upgraded
same "$(stat -c '%i %Y' /run/bursar/*.sock)" "$sockets"
ok systemctl is-active bursar-backup.timer
is_served

behaviour "the incident program runs in the sandbox, without capabilities"
types admin1 'bursar put db/other'
types admin1 'bursar compromised db/other --reason test'
eventually test -e /tmp/incident
has /tmp/incident db/other
same "$(grep -c '^Cap.*0000000000000000$' /tmp/incident)" 3

ok bursar status
same "$(cat err)" "" "its warnings"

behaviour "without the capabilities, approvals by user and by unit still serve"
with_drop_in AmbientCapabilities= CapabilityBoundingSet=
is_served
ok systemctl start timed.service loaded.service
holds cmp $GOT/timer /srv/target/password
exits 3 runuser -u clerk -- /home/clerk/nightly.sh
said CAP_SYS_PTRACE
ok bursar doctor
printed CAP_SYS_PTRACE

behaviour "doctor says when the service's user cannot open the TPM"
chgrp root /dev/tpmrm0 && chown root /dev/tpmrm0
exits 1 bursar doctor
printed 'may not open /dev/tpmrm0'
udevadm trigger --settle -s tpmrm
ok bursar doctor

behaviour "the watchdog leaves a healthy service alone, and replaces one that hangs"
with_drop_in WatchdogSec=10s TimeoutAbortSec=1s
pid=$(property bursard MainPID)
sleep 15
same "$(property bursard MainPID)" "$pid"
kill -STOP "$pid"
eventually journal_has 'Watchdog timeout' --unit bursard
eventually bursar status
is_served
with_drop_in

behaviour "a purge stops everything and leaves the vault, which the package then serves again"
ok apt-get purge --yes bursar
printed 'are kept' # apt passes on all that dpkg writes to its terminal
holds test ! -e /usr/bin/bursar -a ! -e /run/bursar/bursar.sock -a -s /var/lib/bursar/vault.db
holds test -s /var/backups/bursar/*day.backup
same "$(systemctl list-units --state active --no-legend 'bursar*.timer' 'bursar*.service' 'bursar*.socket')" ""
ok apt-get install --yes /opt/test/upgrade.deb
is_served
