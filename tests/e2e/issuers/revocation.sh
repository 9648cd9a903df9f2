#!/bin/bash
# CRLs: which are taken, and what a revocation does.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

new_vault
new_ca root
new_ca staff root
SUBJECT=staff new_ca forger
cat root.pem staff.pem >bundle.pem
trust bundle.pem
add_certified otto isp staff
ok as ada put db/payroll <<<'Xk4#mQ9z-Tb2w'
signed=$(quietly as ada request db/payroll --user "$ME" --reason nightly)
ok as otto approve "$signed"
said "no CRL has been loaded"

behaviour "only a full CRL that an issuer signed is taken"
revoke otto forger
new_crl forger
exits 3 bursar issuer crl forger.crl
said "no key with which that issuer may sign"
EXTENSIONS=2.5.29.27=critical,DER:020101 new_crl staff
exits 2 bursar issuer crl staff.crl
said "delta CRL"
new_crl staff -crl_lastupdate 20990101000000Z -crl_nextupdate 20990201000000Z
exits 2 bursar issuer crl staff.crl
said "check the clock"
exits 2 bursar issuer crl staff.pem
said "holds no CRL"
load_crl staff
cp staff.crl before.crl
ok as otto requests
lacks err CRL

behaviour "a revoked card is out at once, also in a login that is under way"
add_certified owen owner staff
pending=$(quietly as ada request db/payroll --user nobody --reason other)
new_card lost
certify lost staff
for name in otto owen lost; do revoke $name staff; done
awk 'BEGIN { for (i = 0; i < 40000; i++) printf "R\t491231000000Z\t200101000000Z\t7F%08X\tunknown\t/CN=x\n", i }' >>staff.index
new_crl staff
openssl crl -in staff.crl -outform DER -out staff.der
exits 5 terminal bursar approve "$pending" --card pkcs11:token=otto <<STEPS
expect PIN for otto
send $FIRST_PIN
expect [y/N]
run bursar issuer crl staff.der 2>loaded
send y
expect the certificate of otto is revoked
STEPS
has loaded "lists 40003 certificates"
has loaded "a card of otto is revoked"
exits 5 as otto requests
said "is revoked"
ok bursar get db/payroll

behaviour "no older CRL replaces it, and the same may come again"
exits 2 bursar issuer crl before.crl
said "is older"
UNNUMBERED=1 new_crl staff -crl_lastupdate 20200101000000Z
exits 2 bursar issuer crl staff.crl
ok bursar issuer crl - <staff.der
same "$(records card.revoked 0 otto)" 1

behaviour "a card that was revoked before it came does not enrol, nor does a reset let one back in"
invite lee owner
exits 6 enrolling lost lee
said "is revoked"
ok as ada user reset otto
password=$(cat out)
exits 6 enrol otto otto "$password" "$FIRST_PIN" "$(pin_number 1)"

behaviour "the report has the card, and what it signed"
ok as olga report --json
same "$(jq -c '[.findings[] | select(.kind == "card") | [.subject, .request]] | sort' out)" \
    "[[\"db/payroll\",$signed],[\"otto\",null],[\"owen\",null]]"

behaviour "with a new certificate, an officer needs another's signature again"
pkcs11-tool --module "$SOFTHSM_MODULE" --token-label otto --delete-object --type cert --id 01 >/dev/null 2>&1
certify otto staff
ok enrol otto otto "$password" "$FIRST_PIN" "$(pin_number 1)"
pins[otto]=$(pin_number 1)
ok as olga approve "$(cat out)"

behaviour "what a card signed is listed also if it is revoked only after it was replaced"
add_certified oscar isp staff
ok as oscar approve "$pending"
new_card second
certify second staff
password=$(quietly as ada user reset oscar)
ok enrol second oscar "$password" "$FACTORY_PIN" "$(pin_number 1)"
ok as olga approve "$(cat out)"
head -3 staff.index >few && mv few staff.index
revoke oscar staff
load_crl staff
ok typing second "$(pin_number 1)" report
printed "oscar signed it"

behaviour "one part of a split CRL does not replace another"
PASSWORD=$(quietly as ada user reset lee)
: >staff.index
EXTENSIONS=$'issuingDistributionPoint=critical,@point\n[point]\nfullname=URI:file:2' load_crl staff
exits 6 enrolling lost lee
said "is revoked"

behaviour "a CA's revocation takes its cards along, a custodian's too"
certify ada staff
ok as ada user list
revoke staff root
load_crl root
exits 5 as otto requests
ok as olga lock
exits 5 as ada unlock
said "is revoked"

behaviour "root and that custodian can still open the vault, for a few days"
ok as ada recover
said "without a good certificate until"
ok change_pin ada "$(pin_number 2)" unlock
ok as ada user list
restart_service +8d
exits 5 as ada user list
said "is revoked"
