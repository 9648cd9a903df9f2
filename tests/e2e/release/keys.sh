#!/usr/bin/env bash
# Every keyslot of a released vault opens it.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
is_locked() { exits 4 bursar get job/user; }

behaviour "the TPM opens the vault, with a configuration file that has each of the release's keys"
install -m 600 "$FIXTURE/bursard.conf" bursard.conf
boot authority
is_served job/user

behaviour "the slot is still bound to its PCRs"
extend_pcr 0
restart_service
is_locked

behaviour "one custodian's card opens it"
ok as admin unlock
is_served job/user

behaviour "two cards open their slot together, and neither alone"
for pair in 'custodian1 custodian2' 'custodian2 custodian1'; do
    boot authority
    extend_pcr 7
    restart_service
    ok as "${pair% *}" unlock
    is_locked
    ok as "${pair#* }" unlock
    is_served job/user
done

behaviour "the root key can be replaced, and the TPM then opens the vault again"
ok as admin rekey
restart_service
is_served job/user

behaviour "the TPM's counter refuses the store as the release left it"
stop_service
rm -r state
cp -a "$FIXTURE/authority/state" .
start_service
is_locked
said restore
