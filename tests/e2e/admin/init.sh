#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"

init_with() { typing "$1" "$(lines "$FACTORY_PIN" "$FIRST_PIN" "${OWNER[@]}")" init --admin "$1" --allow-pin-fd "${@:2}"; }
is_uninitialized() { exits 4 bursar status --json && printed uninitialized; }
start_afresh() { stop_service && rm -r state && start_service; }
OWNER=()

start_service
new_card ada

behaviour without_a_tpm_init_names_the_way_on
exits 2 init_with ada
said '--seal card'
exits 2 init_with ada --seal card --pcrs 7
TCTI=swtpm:path=$T/absent restart_service
exits 4 init_with ada
said 'cannot reach the TPM'
said '--seal card'

behaviour a_mistaken_init_leaves_no_vault_and_no_counter_and_the_card_as_it_was
start_tpm
restart_service
exits 2 bursar init
for mistake in --seal=disk --pcrs=24 --pcrs= --nv-index=7 --nv-index=0x1800001x --profile=pci \
    --unix-user=no-such-user; do
    exits 2 init_with ada "$mistake"
done
exits 6 typing ada "$(lines "$FACTORY_PIN" password)" init --admin ada --allow-pin-fd
is_uninitialized
is_silent tpm getcap handles-nv-index

behaviour init_happens_once
ok init_with ada --pcrs 0,7
recorded init 'PCRs 0,7; --pin-fd allowed'
new_card eve
exits 1 init_with eve
said 'a vault here already'
ok as ada keyslot list --json
same "$(jq -sc 'map([.slot, .pcrs, .custodians])' out)" '[["tpm","0,7",null],["1",null,["ada"]]]'

behaviour the_vault_opens_by_itself_after_a_power_cut_and_holds_no_tpm_handle
kill_service
kill_tpm
start_tpm
start_service
ok bursar status
same "$(tpm_handles)" 0

behaviour a_tpm_that_comes_late_still_opens_the_vault
stop_service
kill_tpm
start_service
is_locked 'cannot reach the TPM'
start_tpm
eventually bursar status

behaviour the_tpms_owner_password_is_asked_for
start_tpm owned
set_owner_password owner-secret
start_afresh
exits 5 init_with eve
said --nv-index
OWNER=(mistaken)
exits 5 init_with eve
said 'owner password is wrong'
is_uninitialized
OWNER=(owner-secret)
ok init_with eve
restart_service
ok bursar status

behaviour with_an_existing_counter_no_owner_password_is_needed
tpm nvdefine -Q -C o -P owner-secret -s 8 -a 'nt=counter|authread|authwrite|no_da' 0x01800001
start_afresh
new_card ida
OWNER=()
ok init_with ida --nv-index 0x01800001
restart_service
ok bursar status
lacks service.log owner-secret
