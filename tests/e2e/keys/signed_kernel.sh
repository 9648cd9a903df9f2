#!/usr/bin/env bash
# A TPM slot that trusts a key for PCR 11, and who may change that.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"
source "$BURSAR_SOURCE/tests/support/signed_boot.sh"

export SIGNATURES=$T/signatures
root_key() { sealed_key state/vault.db present && quietly driver unseal present | sha256sum; }
signer() { quietly as ada keyslot list --json | jq -r 'select(.slot == "tpm") | .signer // "none"'; }
pkfp() { jq -r '.sha256[0].pkfp' signatures; }
boot() { stop_service && stop_tpm && start_tpm && measure_boot "$1" && start_service; }
is_unlocked() { [[ $(service_state) == unlocked ]]; }

start_tpm
new_signer vendor
new_signer successor
measure_boot 6.1
(umask 077 && echo "tpm2_signature = $SIGNATURES" >bursard.conf)
start_service

behaviour a_key_that_cannot_serve_or_has_not_signed_this_boot_is_refused_before_any_pin
openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 | openssl pkey -pubout >curve.pem
for refusal in 'curve.pem:must be RSA' 'vendor.key:no public key' 'absent:No such file' 'vendor.pem:no good signature'; do
    exits 2 bursar init --admin ada --tpm2-public-key "${refusal%%:*}"
    said "${refusal#*:}"
done
sign_kernel 6.1 vendor
exits 2 bursar init --admin ada --tpm2-public-key vendor.pem --pcrs 7,11
said 'either sealed to or signed for'
exits 2 bursar init --admin ada --tpm2-public-key vendor.pem --seal card
init_vault --tpm2-public-key <(cat vendor.pem)
add_person olga isp
add_payroll
vendor=$(pkfp)
same "$(signer)" "$vendor"
ok as ada keyslot list
said "PCR 11 signed by $vendor"

behaviour a_kernel_update_needs_nobody_also_after_a_rekey
ok as ada rekey
sign_kernel 6.2 vendor
boot 6.2
serves
doctor_finds signature
printed "ok: the TPM slot opens, and trusts the key $vendor"

behaviour a_missing_signature_shows_beforehand_and_is_not_sealed_over
rm signatures
exits 3 bursar forecast
printed 'PCR 11 has no good signature'
doctor_finds signature
printed 'problem: the TPM slot would not open'
exits 2 as ada keyslot reseal

behaviour a_suspension_lets_one_unsigned_start_through_and_keeps_the_key
ok as olga approve "$(quietly as ada keyslot suspend)"
ok bursar forecast
boot 6.3
serves
same "$(signer)" "$vendor"
exits 3 bursar forecast

behaviour an_unsigned_kernel_waits_for_its_signature
restart_service
is_locked 'PCR 11 has no good signature'
sign_kernel 6.3 vendor
eventually is_unlocked

behaviour a_restore_keeps_the_key
ok bursar backup backup
ok as ada rekey
ok as ada lock
request=$(quietly as ada restore backup)
ok as olga show "$request"
printed 'PCR 11 must be signed by'
ok as olga approve "$request"
same "$(signer)" "$vendor"

behaviour another_key_needs_an_officer_and_retires_the_root_key
before=$(root_key)
cp signatures by-vendor
sign_kernel 6.3 successor
successor=$(pkfp)
jq -s '{sha256: (.[0].sha256 + .[1].sha256)}' by-vendor signatures >both && mv both signatures
request=$(quietly as ada keyslot reseal --tpm2-public-key successor.pem)
dropping=$(quietly as ada keyslot reseal --tpm2-public-key none)
same "$(signer)" "$vendor"
ok as olga show "$request"
printed 'another key will decide'
ok as olga approve "$request"
same "$(signer)" "$successor"
holds test "$(root_key)" != "$before"

behaviour so_does_dropping_it_and_a_request_names_the_key_that_it_drops
exits 1 as olga approve "$dropping"
said 'is stale'
ok as olga approve "$(quietly as ada keyslot reseal --tpm2-public-key none)"
same "$(signer)" none

behaviour a_first_key_only_adds_a_condition_unless_it_takes_the_place_of_a_fixed_pcr_11
ok as ada keyslot reseal --pcrs 7,11
ok as olga show "$(quietly as ada keyslot reseal --tpm2-public-key vendor.pem)"
printed 'No longer checked: 11'
ok as olga approve "$(quietly as ada keyslot reseal --pcrs 7)"
before=$(root_key)
is_silent as ada keyslot reseal --tpm2-public-key vendor.pem
same "$(signer)" "$vendor"
holds test "$(root_key)" != "$before"
