#!/bin/bash
# After a reboot: unattended fetches, the timers, a fleet, the sandbox, and an upgrade.
source "$BURSAR_SOURCE/tests/vm/guest/guest.sh"

behaviour "after a reboot every job gets its password, with nobody present"
for job in credential timer cron; do got $job; done
ok runuser -u clerk -- /home/clerk/nightly.sh
printed "$PAYROLL_PASSWORD"
rm /etc/cron.d/payroll

behaviour "the backup timer writes a backup"
fires bursar-backup
same "$(stat -c '%U %a' /var/backups/bursar/*day.backup)" 'bursar 600'

behaviour "the forecast timer writes its figures, and fails its unit when a job would be refused"
fires bursar-forecast
has /run/bursar-forecast/forecast.prom 'bursar_forecast_refusals 0'
echo >>/home/clerk/nightly.sh
exits 1 systemctl start bursar-forecast.service
has /run/bursar-forecast/forecast.prom 'bursar_forecast_causes{kind="changed"} 1'
eventually journal_has 'fix: bursar request --renew' --unit bursar-forecast
truncate -s -1 /home/clerk/nightly.sh
systemctl disable --now bursar-forecast.timer 2>/dev/null

behaviour "the rotation timer changes a password in its target and in the vault"
install -d -o bursar-rotate /srv/target
printf %s "$PAYROLL_PASSWORD" | install -o bursar-rotate /dev/stdin /srv/target/password
install /dev/stdin /usr/local/bin/hook <<'HOOK'
#!/bin/sh
cmp -s "$TARGET" /dev/fd/3 && { [ "$1" = verify ] || cat <&4 >"$TARGET"; }
HOOK
printf 'HOOK=/usr/local/bin/hook\nAGE=0s\nTARGET=/srv/target/password\n' >/etc/bursar/rotate/db-payroll.conf
approved db/payroll --rotate-with /usr/local/bin/hook --user bursar-rotate
fires bursar-rotate@db-payroll
lacks /srv/target/password "$PAYROLL_PASSWORD"
is_served

behaviour "the courier's unit waits for a fleet"
exits 1 systemctl is-enabled bursar-courier
ok systemctl start bursar-courier
eventually journal_has 'is in no fleet' --unit bursar-courier

behaviour "it reaches PostgreSQL by name and over TLS, with the commands that the manual gives"
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost \
    -keyout /etc/ssl/private/ssl-cert-snakeoil.key -out /etc/ssl/certs/ssl-cert-snakeoil.pem 2>/dev/null
install -m 644 /etc/ssl/certs/ssl-cert-snakeoil.pem /etc/bursar/ca.pem
ok systemctl enable --now postgresql
echo 'Kq7-m4Tz81-vZx2_Rw' | install -o admin1 /dev/stdin /home/admin1/database
sql() { env -C / runuser -u postgres -- psql -XqAt -v ON_ERROR_STOP=1; }
eventually sql </dev/null
ok sql <<SQL
CREATE ROLE authority LOGIN PASSWORD '$(</home/admin1/database)';
CREATE ROLE hosts;
CREATE ROLE pay01 LOGIN CONNECTION LIMIT 3 PASSWORD 'Wm3-zKp8-Hd5q_x9Lr' IN ROLE hosts;
CREATE DATABASE bursar OWNER authority;
REVOKE ALL ON DATABASE bursar FROM PUBLIC;
GRANT CONNECT ON DATABASE bursar TO hosts;
SQL
way='host=localhost dbname=bursar sslrootcert=/etc/bursar/ca.pem'
types admin1 "bursar fleet init --password --database '$way user=authority' <database >fingerprint"
ok systemctl enable --now bursar-courier
eventually journal_has 'connected to localhost' --unit bursar-courier

behaviour "a member under copies of the same units joins, serves, and sends its records"
sed -E '/^Requires=/d; s/^After=.*//; s|^StateDirectory=.*|StateDirectory=member\nRuntimeDirectory=member|
    s|^ExecStart=.*|& --state /var/lib/member --socket '$MEMBER_SOCKET'|' /lib/systemd/system/bursard.service |
    unit member.service
sed "s/bursard.service/member.service/; s|^ExecStart=.*|& --socket $MEMBER_SOCKET|" \
    /lib/systemd/system/bursar-courier.service | unit member-courier.service
ok systemctl enable --now member
ok bursar fleet join --socket $MEMBER_SOCKET --authority "$(</home/admin1/fingerprint)" --pcrs 0 --password \
    --database "$way user=pay01" <<<'Wm3-zKp8-Hd5q_x9Lr'
ok systemctl enable --now member-courier
eventually journal_has 'fleet.join' --unit bursard
types admin1 'bursar fleet list --json >hosts'
types officer1 "bursar approve $(jq .request /home/admin1/hosts)"
approved db/payroll --host pay01 --user batch
echo "$APPROVAL" >/opt/test/on-member
eventually member_serves
has_sent_all() { [[ $(bursar fleet status --json --socket $MEMBER_SOCKET | jq .unconfirmed_records) == 0 ]]; }
eventually has_sent_all
same "$(sql <<<"SELECT usename FROM pg_stat_activity JOIN pg_stat_ssl USING (pid) WHERE ssl ORDER BY 1" | xargs)" 'authority pay01'
for courier in bursar-courier member-courier; do
    same "$(stat -c %U "/proc/$(property $courier MainPID)") $(property $courier NRestarts)" 'bursar-courier 0'
done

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
ok systemctl is-active bursar-courier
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

behaviour "a firmware update is announced"
types admin1 'bursar keyslot suspend >id'
types officer1 "bursar approve $(</home/admin1/id)"
ok bursar status
said 'the TPM slot is suspended'
tpm2_pcrread --tcti device:/dev/tpmrm0 sha256:7 >/opt/test/pcr-before
unit firmware.service <<UNIT
[Unit]
Before=bursard.service member.service
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=tpm2_pcrextend --tcti device:/dev/tpmrm0 7:sha256=$(printf %064d 1)
[Install]
WantedBy=multi-user.target
UNIT
ok systemctl enable firmware.service
