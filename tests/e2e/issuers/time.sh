#!/bin/bash
# What time does to certificates and CRLs.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

start_service ""
init_vault --seal card
add_person olga isp
new_ca root
trust root.pem
DAYS=40 certify ada root
DAYS=40 add_certified owen owner root
DAYS=60 certify olga root
later() { restart_service "$1" && quietly as ada unlock; }

behaviour "refusing stale CRLs needs an officer, and a fresh CRL to begin with"
exits 6 as ada settings set refuse_stale_crl yes
said "would shut out ada"
load_crl root -crldays 5
ok as ada settings set refuse_stale_crl yes
request=$(cat out)
holds test -n "$request"

behaviour "a stale CRL warns"
later +6d
ok as owen list
said "stale since"
ok bursar status
said "stale since"
ok as olga report --json
printed "stale since"
exits 1 as olga approve "$request"

behaviour "by the setting it refuses, but the vault opens to take a fresh one"
load_crl root -crldays 9
ok as olga approve "$request"
later +11d
exits 5 as ada user list
said "refuse_stale_crl keeps ada out"
exits 5 as owen list
load_crl root -crldays 400

behaviour "the holder, the status and the report warn before a certificate expires"
ok as owen list
said "your card's certificate expires at"
ok bursar status
said "within 30 days: 2"
ok as olga report --json
same "$(jq -r '.findings[] | select(.kind == "ending").subject' out | xargs)" "ada owen"

behaviour "an expired certificate neither unlocks nor logs in"
restart_service +41d
exits 5 as ada unlock
said "the certificate of ada expired"
exits 4 bursar status

behaviour "a renewed one on the card is all that it takes, if it names the same holder"
SUBJECT=thief certify ada root
exits 5 as ada unlock
certify ada root
ok as ada unlock
said "new certificate"
exits 5 as owen list
describe owen
printed '"state":"uncertified"'
same "$(records card.certificate 0 ada)" 2

behaviour "an export has the certificate of the day of the signature"
cp olga.pem first.pem
certify olga root
ok as olga audit approval "$request" evidence
same "$(openssl x509 -in "evidence/approval-$request.chain.pem")" "$(cat first.pem)"

behaviour "an expired card does not enrol"
new_card late
DAYS=10 certify late root
invite late owner
exits 6 enrolling late late
said "has expired"

behaviour "a recovery may bring in a card of no issuer only while nobody could change the issuers"
new_card rita
PASSWORD=$(quietly as ada recover rita --role isp --unix-user "$ME")
exits 6 enrolling rita rita
ok as ada user disable olga
ok enrolling rita rita
invite nora isp
new_card nora
exits 6 enrolling nora nora
