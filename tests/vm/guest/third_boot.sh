#!/bin/bash
# After a reboot that has changed PCR 7: the suspension, the fleet, and a purge.
source "$BURSAR_SOURCE/tests/vm/guest/guest.sh"

behaviour "the suspended slot opens under the new PCRs, and jobs are served with nobody present"
ok tpm2_pcrread --tcti device:/dev/tpmrm0 sha256:7
exits 1 cmp -s out /opt/test/pcr-before
eventually cmp $GOT/credential /srv/target/password
is_served
eventually journal_has keyslot.resumed --unit bursard

behaviour "the couriers come back by themselves, and a revocation reaches the member"
holds member_serves
types officer1 "bursar revoke $(</opt/test/on-member) --reason test"
is_refused() { [[ $(runuser -u batch -- bursar get db/payroll --socket $MEMBER_SOCKET 2>&1) == *'not approved'* ]]; }
eventually is_refused
systemctl disable --now member member-courier postgresql 2>/dev/null

behaviour "the vault is sealed to those PCRs, and the next change waits for a custodian"
systemctl restart bursard
is_served
ok systemctl restart firmware.service
systemctl restart bursard
exits 4 runuser -u batch -- bursar get db/payroll
said 'PCR 7 changed'
types admin1 'bursar unlock'
types admin1 'bursar keyslot reseal'

behaviour "a purge stops everything and leaves the vault, which the package then serves again"
ok apt-get purge --yes bursar
printed 'are kept' # apt passes on all that dpkg writes to its terminal
holds test ! -e /usr/bin/bursar -a ! -e /run/bursar/bursar.sock -a -s /var/lib/bursar/vault.db
holds test -s /var/backups/bursar/*day.backup
same "$(systemctl list-units --state active --no-legend 'bursar*.timer' 'bursar*.service' 'bursar*.socket')" ""
ok apt-get install --yes /opt/test/upgrade.deb
is_served
