#!/usr/bin/env bash
# A released vault is led to a root key that no backup's TPM slot holds, and to a counter of its own.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
source "$BURSAR_SOURCE/tests/support/keys.sh"
open_release
[[ ${RELEASE##*/} == 1 ]] || { ok true && exit; }

boot authority
tail -c +125 "$FIXTURE/vault.backup" >backup.db
sealed_key backup.db old
cp backup.db state/replaced-2026-01-01-1.db

behaviour "a stricter seal retires the one in the release's backup, and takes it out of old copies"
doctor_finds seal
printed 'bursar rekey'
ok as admin keyslot reseal --pcrs 0,4,7
sealed_key state/vault.db new
holds test "$(quietly driver unseal old | sha256sum)" != "$(quietly driver unseal new | sha256sum)"
same "$(copies_of old backup.db) $(copies_of old state/replaced-* state/vault.db*)" '1 0'
doctor_finds seal
lacks out rekey

behaviour "moving to a new counter voids the copies that go by the release's"
doctor_finds counter
printed 'bursar keyslot counter'
former=$(tpm getcap handles-nv-index | cut -c3-)
stop_service && cp -a state before && start_service
exits 2 bursar keyslot counter --nv-index "$former"
ok bursar keyslot counter
doctor_finds counter
same "$(<out)" ''
stop_service && mv state after && mv before state && start_service
exits 4 bursar get job/user
said rollback
stop_service && rm -r state && mv after state
ok tpm nvundefine "$former"
start_service
ok as officer revoke "${IDS[job/rsa]}" --reason retired
restart_service
is_served job/user

behaviour "the release's backup is still restored on this TPM"
ok as admin lock
ok as officer approve "$(quietly as admin restore "$FIXTURE/vault.backup")"
restart_service
is_served job/user

behaviour "a member moves to a new counter without a card, and starts by itself"
boot_host member
ok on member keyslot counter
stop_host member
start_host member
is_served fleet/host member
