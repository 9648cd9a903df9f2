#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/tpm.sh"

KEY=0123456789-the-root-key-01234567
printf %s "$KEY" >key
opens() { ok driver unseal "$1" && same "$(<out)" "$KEY"; }

start_tpm

behaviour a_sealed_key_comes_back_and_never_crosses_the_bus_in_the_clear
TCTI_PCAP_FILE=$T/bus TCTI=pcap:$TCTI ok driver seal sealed 0,7+14 <key
TCTI_PCAP_FILE=$T/bus TCTI=pcap:$TCTI opens sealed
hex() { od -An -v -tx1 | tr -d ' \n'; }
hex <bus >bus.hex
has bus.hex "$(tail -c 32 sealed | hex)"
lacks bus "$KEY"
lacks sealed "$KEY"
same "$(tpm_handles)" 0

behaviour the_callers_copy_of_the_key_is_the_only_one_left_in_memory
ok driver count-copies unused <key
same "$(<out)" $'1\n1'

behaviour bad_arguments_are_refused
for list in '' 24 '7,' ',7' -1 seven '7 8' 99999999999999999999; do
    exits 2 driver seal unused "$list" <key
    said 'numbers from 0 to 23'
done
exits 2 driver seal unused 7 </dev/null
exits 4 tpm-driver none unseal sealed
said 'without a TPM'

behaviour a_damaged_key_is_refused
ok driver unseal-damaged sealed 7
head -c 100 sealed >cut-short
exits 3 driver unseal cut-short
said damaged

behaviour the_changed_pcrs_are_named
extend_pcr 8
opens sealed
extend_pcr 7
exits 3 driver unseal sealed
said 'PCR 7 changed'
extend_pcr 14
exits 3 driver unseal sealed
said 'PCRs 7,14 changed'
same "$(tpm_handles)" 0

behaviour forty_power_cuts_lock_nothing_out
ok driver create counter 0
value=$(<out)
for _ in {1..40}; do
    kill_tpm
    start_tpm
    opens sealed
    ok driver advance counter $((++value))
done

behaviour what_a_killed_process_left_loaded_is_cleared
killed_mid_call() {
    tpm-driver "$TCTI" unseal-often sealed 100000 >progress &
    eventually test -s progress
    kill -KILL $! && wait $!
    rm progress
    (($(tpm_handles) > 0))
}
eventually killed_mid_call
opens sealed
same "$(tpm_handles)" 0

behaviour two_processes_share_a_tpm_that_has_no_resource_manager
driver unseal-often sealed 10 >rival &
ok driver unseal-often sealed 10
holds wait $!
holds cmp out rival

behaviour a_hanging_tpm_is_given_up_on_and_used_again_when_it_is_back
signal_tpm STOP
driver unseal-patiently sealed >late 2>complaints &
eventually grep -q 'yet to answer an earlier call' complaints
has complaints 'did not answer within 5 seconds'
signal_tpm CONT
holds wait $!
same "$(<late)" "$KEY"

behaviour an_absent_tpm_is_named
kill_tpm
exits 4 driver unseal sealed
said "cannot reach the TPM at $TCTI"

behaviour another_tpm_opens_nothing
start_tpm other
exits 3 driver unseal sealed
said 'another TPM'
same "$(tpm_handles)" 0

behaviour with_an_owner_password_the_persistent_storage_key_serves
ok driver seal before-provisioning 7 <key
persist_storage_key
set_owner_password owner-secret
ok driver seal provisioned 7 <key
opens provisioned
opens before-provisioning
exits 3 driver unseal sealed
said 'another TPM'

behaviour an_rsa_storage_key_serves_too
start_tpm rsa
persist_storage_key -G rsa2048
set_owner_password owner-secret
ok driver seal under-rsa 7 <key
opens under-rsa

behaviour a_tpm_without_a_sha256_bank_is_refused_rather_than_sealing_to_nothing
start_tpm old
tpm pcrallocate -Q sha1:all+sha256:none
stop_tpm old
start_tpm old
exits 3 driver seal unused 7 <key
said 'no SHA-256 value for PCR 7'
