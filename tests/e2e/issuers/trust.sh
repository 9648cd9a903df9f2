#!/bin/bash
# Trusting an issuer, enrolling its cards, and ceasing to trust it.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

new_vault
new_ca root
new_ca staff root
new_ca contractors root
SUBJECT=staff new_ca forger
cat root.pem staff.pem >bundle.pem

behaviour "an admin asks, and nothing is trusted until an officer has signed for each fingerprint"
exits 3 as olga issuer add bundle.pem
ok as ada issuer add bundle.pem
request=$(cat out)
ok as ada issuer list
said "there are no issuers"
ok as ada issuer add root.pem
second=$(cat out)
ok as olga approve "$request"
cat out err >shown
has shown "CN=staff,O=Agency"
has shown "$(fingerprint_of root)"
ok as ada issuer list --json
same "$(jq -r .fingerprint out | sort)" "$({ fingerprint_of root && fingerprint_of staff; } | sort)"
exits 1 as olga approve "$second"
said "is stale"

behaviour "a card without a good certificate for its login key is refused, and keeps its PIN"
invite otto isp
new_card bad
refused() { exits 6 enrolling bad otto && said "$1"; }
refused "shows no certificate"
certify bad forger
refused "CN=bad,O=Agency"
new_card weak
certify weak staff -sha1
exits 6 enrolling weak otto
said "too weak"
new_card other
KEY=02 certify other staff
exits 6 enrolling other otto
said "no certificate for its login key"
USAGE=keyAgreement certify other staff
exits 6 enrolling other otto
said "not for signing"
holds card_takes other "$FACTORY_PIN"

behaviour "an officer sees the subject, and an intermediate may come with the card"
new_card otto
SUBJECT=$'Otto\e[2J' certify otto contractors
exits 6 enrolling otto otto
said "leads to no issuer"
store_certificate otto contractors 10
ok enrolling otto otto
ok as olga approve "$(cat out)"
cat out err >shown
holds grep -q 'Certificate: CN=Otto.*,O=Agency (issued by CN=contractors' shown
lacks shown $'\e'
load_crl contractors

behaviour "an exported approval has the chain, which openssl verifies, of the key that signed"
ok as ada put db/payroll <<<'Xk4#mQ9z-Tb2w'
request=$(quietly as ada request db/payroll --user "$ME" --reason nightly)
ok as otto approve "$request"
ok as olga audit approval "$request" evidence
chain=evidence/approval-$request.chain.pem
ok openssl verify -CAfile root.pem -untrusted "$chain" "$chain"
same "$(openssl x509 -in "$chain" -noout -pubkey)" "$(cat "evidence/approval-$request.pem")"
ok as olga audit approval 1 evidence
holds test ! -e evidence/approval-1.chain.pem

behaviour "an earlier account takes up its card's certificate, and is named by it"
certify ada staff
ok as ada emergency request db/payroll --reason outage
said "taken up your card's certificate"
ok as olga show "$(cat out)"
printed "Certificate: CN=ada,O=Agency"

behaviour "no removal leaves the vault without an admin, an officer or a custodian"
exits 6 as ada issuer remove "$(fingerprint_of root)"
said "no admin"
new_ca next
trust next.pem
add_certified abe admin next
exits 6 as abe issuer remove "$(fingerprint_of root)"
said "no card that can unlock"
ok as abe keyslot add abe
[[ -s out ]] || ok as abe keyslot add
ok as olga approve "$(cat out)"
cat out err >shown
has shown "Certificate: CN=abe,O=Agency"
ok as abe issuer remove "$(openssl x509 -in root.pem -noout -fingerprint -sha256 | cut -d= -f2)"
request=$(cat out)
ok as abe user reset olga
password=$(cat out)
exits 1 as otto approve "$request"
said "too few officers"

behaviour "a removal takes the CAs below along, and shuts out those whom it names"
certify olga next
ok enrol olga olga "$password" "$FIRST_PIN" "$(pin_number 1)"
pins[olga]=$(pin_number 1)
ok as olga approve "$request"
cat out err >shown
has shown "Stop trusting the CA: CN=staff"
has shown "Shuts out: otto"
exits 5 as otto requests
said "no longer leads to an issuer"
ok as abe issuer list --json
same "$(jq -r .subject out)" "CN=next,O=Agency"
exits 3 bursar issuer crl contractors.crl
ok bursar get db/payroll
