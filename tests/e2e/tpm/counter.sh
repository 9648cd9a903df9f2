#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/tpm.sh"

reads() { ok driver read "$1" && same "$(<out)" "$2"; }
define() { tpm nvdefine -Q -C o -s 8 -a "$2" "$1" "${@:3}"; }
SUITABLE='nt=counter|authread|authwrite|no_da'

start_tpm

behaviour a_counter_steps_by_one_and_a_repeat_is_harmless
value=$(driver create first 0)
ok driver advance first $((value + 1))
ok driver advance first $((value + 1))
exits 3 driver advance first $((value + 3))
exits 3 driver advance first "$value"
said "stands at $((value + 1))"
reads first $((value + 1))

behaviour only_its_password_advances_it_and_that_stays_off_the_bus
TCTI_PCAP_FILE=$T/bus TCTI=pcap:$TCTI ok driver create watched 0
TCTI_PCAP_FILE=$T/bus TCTI=pcap:$TCTI ok driver advance watched $(($(<out) + 1))
hex() { od -An -v -tx1 | tr -d ' \n'; }
hex <bus >bus.hex
same "$(head -c 9 watched | tail -c 8)" password
lacks bus.hex "$(head -c 46 watched | tail -c 32 | hex)"
exits 1 tpm nvincrement "$(driver index first)"
said 0x000009a2
exits 3 driver create unused "$(driver index first)"
said 'another vault'
reads first $((value + 1))

behaviour two_vaults_count_apart
other=$(driver create second 0)
ok driver advance second $((other + 1))
reads first $((value + 1))

behaviour a_deleted_or_remade_counter_is_told_apart
index=$(driver index first)
ok tpm2_nvundefine --tcti "$TCTI" "$index"
exits 3 driver read first
said "$index is missing"
ok driver create remade "$index"
holds test "$(<out)" -gt $((value + 1))
exits 3 driver read first
said 'has been replaced'

behaviour an_existing_counter_is_taken
define 0x01800001 "$SUITABLE"
value=$(driver create taken 0x01800001)
reads taken "$value"

behaviour an_index_that_could_be_set_back_jump_or_lock_out_is_refused
for attributes in 'authread|authwrite|no_da' "$SUITABLE|orderly" 'nt=counter|authread|authwrite'; do
    define 0x01800002 "$attributes"
    exits 2 driver create unused 0x01800002
    said tpm2_nvdefine
    tpm nvundefine -Q 0x01800002
done
exits 2 driver create unused 0x81000001
same "$(tpm_handles)" 0

behaviour an_identical_counter_on_another_tpm_is_told_apart
start_tpm other
define 0x01800001 "$SUITABLE"
tpm nvincrement 0x01800001
exits 3 driver read taken
said 'another TPM'

behaviour the_owner_password_is_needed_once_and_stays_off_the_bus
head -c 32 /dev/urandom >key
ok driver seal early 7 <key
set_owner_password owner-secret
exits 3 driver unseal early
said 'now has an owner password'
exits 5 driver create owned 0
said 'owner password is needed'
exits 5 driver create owned 0 mistaken
said 'owner password is wrong'
TCTI_PCAP_FILE=$T/bus TCTI=pcap:$TCTI ok driver create owned 0 owner-secret
value=$(<out)
lacks bus owner-secret
ok driver advance owned $((value + 1))
ok driver unseal early
holds cmp out key
ok driver create existing 0x01800001
same "$(tpm_handles)" 0
