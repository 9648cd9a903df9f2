#!/bin/bash
# From the package to jobs of every kind.
source "$BURSAR_SOURCE/tests/vm/guest/guest.sh"

for user in admin1 officer1 batch clerk timed cronjob; do useradd --create-home --shell /bin/bash "$user"; done
echo 'admin1 ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/admin1
cp /opt/test/bursar_*.deb /home/admin1/
echo "d $GOT 1777" >/etc/tmpfiles.d/got.conf && systemd-tmpfiles --create got.conf
for holder in officer1 admin1; do
    types $holder "softhsm2-util --init-token --free --label $holder --pin $CARD_PIN --so-pin 87654321"
done

behaviour "the administrator's page leads from the package to an approved fetch"
began=$SECONDS
follow_the_manual
echo "  that took $((SECONDS - began)) seconds"

behaviour "the service is the package's own user, sealed to the kernel's TPM, and hardened"
same "$(stat -c %U "/proc/$(property bursard MainPID)")" bursar
same "$(stat -c '%U %a' /var/lib/bursar /run/bursar/{bursar,credentials}.sock | xargs)" 'bursar 700 root 666 root 600'
ok systemd-analyze security --threshold 25 bursard
tail -n 1 out
ok bursar doctor
cat out
printed 'it answers at device:/dev/tpmrm0' && printed 'the boot is measured' && lacks out CAP_SYS_PTRACE
ok bursar status
same "$(cat err)" "" "its warnings"
exits 1 journal_has 'locked memory is limited' --unit bursard
holds journal_has 'get db/payroll by batch' --unit bursard
exits 1 systemctl is-enabled bursar-backup.timer
exits 3 systemctl is-active bursar-backup.timer

behaviour "a job from cron gets its password"
approved db/payroll --user cronjob
echo "* * * * * cronjob bursar get db/payroll >$GOT/cron" >/etc/cron.d/payroll

behaviour "a timer's unit gets it, and the same user outside that unit does not"
approved db/payroll --user timed --unit timed.service
unit timed.service <<UNIT
[Service]
Type=oneshot
User=timed
ExecStart=sh -c 'bursar get db/payroll >$GOT/timer'
UNIT
unit timed.timer <<<$'[Timer]\nOnBootSec=1s\nAccuracySec=1s\n[Install]\nWantedBy=timers.target'
ok systemctl enable --now timed.timer
got timer
exits 3 runuser -u timed -- bursar get db/payroll

behaviour "a pinned script in another user's closed home gets it, until it is changed"
printf '#!/bin/sh\nbursar get db/payroll || exit\n' | install -o clerk /dev/stdin /home/clerk/nightly.sh
approved db/payroll --user clerk --script /home/clerk/nightly.sh
chmod 700 /home/clerk /home/clerk/nightly.sh
ok runuser -u clerk -- /home/clerk/nightly.sh
printed "$PAYROLL_PASSWORD"
exits 3 runuser -u clerk -- bursar get db/payroll
echo >>/home/clerk/nightly.sh
exits 3 runuser -u clerk -- /home/clerk/nightly.sh
said 'the script has changed'
truncate -s -1 /home/clerk/nightly.sh

behaviour "a refused credential is logged as an error, and the one-line check fails the unit"
unit loaded.service <<UNIT
[Unit]
Wants=bursard.service
After=bursard.service
[Service]
Type=oneshot
DynamicUser=yes
LoadCredential=db+payroll:/run/bursar/credentials.sock
ExecStartPre=/usr/bin/test -s %d/db+payroll
ExecStart=cat %d/db+payroll
ExecStart=touch $GOT/started
ReadWritePaths=$GOT
StandardOutput=file:$GOT/credential
[Install]
WantedBy=multi-user.target
UNIT
exits 1 systemctl start loaded.service
holds test ! -e $GOT/started
eventually journal_has 'loaded.service gets an EMPTY credential' --unit bursard --priority err

behaviour "once approved, a unit with a dynamic user gets it through LoadCredential="
approved db/payroll --unit loaded.service
ok systemctl enable --now loaded.service
got credential
holds test -e $GOT/started
got cron

behaviour "restarts drop no job"
restart_thrice() { for _ in 1 2 3; do systemctl reset-failed bursard && systemctl restart bursard; done; }
while_jobs_fetch restart_thrice

behaviour "a job starts a stopped service"
systemctl stop bursard 2>/dev/null
ok runuser -u batch -- bursar get db/payroll
