#!/usr/bin/env bash
# What else goes on in a TPM while a host boots, and what its owner may have set up.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"

KEY=0123456789-the-root-key-01234567
printf %s "$KEY" >key
opens() { ok driver unseal "$1" && same "$(<out)" "$KEY"; }
failed_tries() { tpm getcap properties-variable | sed -n 's/^TPM2_PT_LOCKOUT_COUNTER: //p'; }

behaviour a_start_gets_through_although_pcrs_are_extended_in_mid_policy
start_tpm
start_service
init_vault
stop_service
ok driver seal sealed 7 <key
ln -s tpm/sock.ctrl relay.ctrl
tpm-meddler "$T/relay" "$T/tpm/sock" "$T/orders" >answers &
on_exit "kill $!"
eventually test -S relay
truncate -s 8 orders
TCTI=swtpm:path=$T/relay start_service
same "$(service_state)" unlocked
same "$(uniq -c answers | xargs)" '8 0x128 1 0x0'
stop_service

behaviour if_that_never_stops_the_failure_is_one_to_retry
truncate -s 1000 orders
TCTI=swtpm:path=$T/relay exits 4 driver unseal sealed
same "$(tpm_handles)" 0

behaviour a_storage_key_with_a_password_is_passed_over
persist_storage_key -p key-secret
opens sealed
ok driver seal beside 7 <key
opens beside

behaviour under_an_owner_password_a_spare_key_is_made
set_owner_password owner-secret
exits 1 driver unseal sealed
said 'storage key has a password'
exits 5 driver seal unused 7 <key
ok driver create counter 0 owner-secret
ok driver seal spare 7 <key
opens spare
opens sealed

behaviour one_that_counts_wrong_passwords_costs_one_try_and_the_advice_works
start_tpm counting
tpm createprimary -Q -C o -G ecc -c counting.ctx -p key-secret
tpm evictcontrol -Q -C o -c counting.ctx 0x81000001
tpm flushcontext --transient-object
set_owner_password PASSWORD
exits 1 driver seal unused 7 <key
said 'storage key has a password'
same "$(failed_tries)" 0x1
grep '^  tpm2_' err >advice
TPM2TOOLS_TCTI=$TCTI ok bash -e advice
ok driver seal advised 7 <key
opens advised
