#!/usr/bin/env bash
# A vault under OpenSSL's FIPS provider, which the service, the commands and SoftHSM use.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/keys.sh
source "$BURSAR_SOURCE/tests/support/keys.sh"
# shellcheck source=tests/support/pki.sh
source "$BURSAR_SOURCE/tests/support/pki.sh"
# shellcheck source=tests/support/fips.sh
source "$BURSAR_SOURCE/tests/support/fips.sh"

start_tpm tpm
start_service ""
init_vault
for value in 'k7#Qz!v2Xw' 'Rb4%mY8+tc' 'w9!Gd3#Lqz'; do quietly as ada put short <<<"$value"; done

behaviour outside_the_mode_nothing_speaks_of_it
ok bursar status --json
same "$(jq .fips out)" null
doctor_finds fips
holds test ! -s out

behaviour doctor_finds_a_service_that_missed_the_mode
fips_on
exits 1 openssl md5 /dev/null
doctor_finds fips
printed 'problem: OpenSSL is in FIPS mode for this command, but not for the service'

behaviour the_tpm_opens_an_earlier_vault_in_the_mode
restart_service ""
ok bursar status --json
same "$(jq .fips out)" true
doctor_finds fips
printed 'ok: OpenSSL is in FIPS mode for the service and this command'
printed "OpenPGP card's RSA key"
printed Argon2id

behaviour an_rsa_card_enrols_and_approves
add_person olga isp rsa
add_payroll
serves

behaviour passwords_shorter_than_a_key_keep_their_history
exits 6 as ada put short <<<'k7#Qz!v2Xw'
said '6.a(4)'
ok as ada put short <<<'Hn5+xE2%pj'
ok as olga compromised short
exits 6 as ada put short <<<'Hn5+xE2%pj'

behaviour the_root_key_is_replaced_and_a_card_opens_the_new_one
ok as ada rekey
ok as ada lock
ok as ada unlock
serves

behaviour a_crl_is_verified_and_a_refused_hash_is_named
quietly openssl req -x509 -newkey rsa:2048 -nodes -keyout agency.key -subj /CN=agency -out agency.pem \
    -config /dev/null -addext basicConstraints=critical,CA:TRUE -addext keyUsage=keyCertSign,cRLSign
: >agency.index
trust agency.pem
load_crl agency
(fips_off && new_crl agency -md md5)
exits 3 bursar issuer crl agency.crl
said 'its signature by md5WithRSAEncryption is wrong, or OpenSSL refuses that here'

behaviour a_configuration_that_loads_no_other_provider_counts_too
grep -v '^default_properties' fips.cnf >alone.cnf
OPENSSL_CONF=$T/alone.cnf doctor_finds fips
printed 'for the service and this command'

behaviour the_mode_without_its_provider_is_named
grep -v '^fips = ' fips.cnf >empty.cnf
OPENSSL_CONF=$T/empty.cnf doctor_finds fips
printed 'problem: OpenSSL is in FIPS mode, but offers no approved algorithm'
