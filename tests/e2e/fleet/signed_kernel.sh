#!/usr/bin/env bash
# A member whose TPM slot trusts a key for PCR 11.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"
source "$BURSAR_SOURCE/tests/support/signed_boot.sh"

state_of() { on "$1" status --json 2>/dev/null | jq -r .state; }

# boot HOST KERNEL
boot() {
    local TCTI
    stop_host "$1"
    (umask 077 && echo "tpm2_signature = $T/signatures" >"$1/bursard.conf")
    stop_tpm "$1-tpm" && start_tpm "$1-tpm" && measure_boot "$2"
    start_host "$1"
}

new_authority
new_signer vendor
sign_kernel 6.1 vendor
for host in fresh earlier; do add_role $host && start_host $host && boot $host 6.1; done

behaviour a_host_joins_with_the_key_and_one_that_has_joined_can_add_it
ok join fresh --tpm2-public-key vendor.pem
ok join earlier
ok join earlier --tpm2-public-key vendor.pem

behaviour joining_again_cannot_drop_it
exits 3 join earlier --tpm2-public-key none
said 'needs an officer'
ok join earlier

behaviour both_open_under_a_new_kernel_only_if_it_is_signed
for host in fresh earlier; do boot $host 6.2 && same "$(state_of $host)" locked; done
sign_kernel 6.2 vendor
for host in fresh earlier; do boot $host 6.2 && holds test "$(state_of $host)" != locked; done

behaviour a_rescue_shows_the_kernel_and_keeps_the_key
start_courier fresh
quietly as olga approve "$(application_of fresh)" >/dev/null
eventually on fresh status
boot fresh 6.2
stop_host fresh && extend_host fresh && start_host fresh && start_courier fresh
ok as olga approve "$(rescue_of fresh)"
has <(cat out err) "$(TCTI=swtpm:path=$T/fresh-tpm/sock tpm pcrread sha256:11 | sed -n 's/.*0x//p' | tr A-F a-f)"
eventually on fresh status
boot fresh 6.3
stop_host fresh && extend_host fresh && start_host fresh
holds says fresh 'PCR 11 has no good signature'
