#!/usr/bin/env bash
# Fetches and changes go on while the TPM is asked, the root key is replaced, or every row is read.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/mishap.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

SECRETS=700 # more than one slice of any kind
FILLED='Zq4!mXw8-pLc3#Rv'
NEW='Hn8%tYv3-Qc6b_Lw'

filled_vault $SECRETS
add_person carl owner,admin
stop_service && relay_tpm && start_fragile_service

serves() { ok bursar get "${1:-bench/0}" && same "$(<out)" "${2:-$FILLED}"; }
figure() { bursar status --prometheus | sed -n "s/^bursar_$1 //p"; }
owners() { quietly as carl list --json | jq -r .owner | sort | uniq -c | xargs; }
is_resealing() { status_warns 'still being encrypted'; }
is_resealed() { [[ $(service_state) == unlocked ]] && ! is_resealing; }

# start_held COMMAND...: leaves it waiting for the TPM.
start_held() {
    delay_tpm 60000
    as "$@" >held.out 2>held.err &
    held=$!
    eventually tpm_is_held
}

behaviour a_fetch_is_answered_while_the_tpm_is_held_in_mid_command
for command in "keyslot reseal" rekey; do
    # shellcheck disable=SC2086
    start_held ada $command
    serves
    delay_tpm 0
    holds wait $held
done

behaviour a_command_is_checked_again_once_the_tpm_has_answered
start_held ada rekey
quietly as carl compromised ada --account
delay_tpm 0
exits 5 wait $held
has held.err 'has changed since this login'
same "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'rekey' AND outcome = 0")" 1

behaviour the_figures_count_every_row_and_follow_a_change
same "$(figure secrets) $(figure approvals) $(figure secrets_due)" "$SECRETS $SECRETS 0"
quietly as carl transfer bench/1 carl
quietly as carl remove bench/1
same "$(figure secrets)" $((SECRETS - 1))

behaviour many_secrets_pass_on_at_once_and_each_has_its_record
quietly as carl team set ops --add carl
ok as carl transfer --all-of ada @ops
same "$(owners)" "$((SECRETS - 1)) @ops"
same "$(sqlite3 -readonly state/vault.db "SELECT count(DISTINCT subject) FROM audit WHERE event = 'transfer'")" $SECRETS

behaviour a_later_secret_of_the_former_owner_does_not_pass_on
ok as carl transfer --all-of @ops carl
ok as carl transfer bench/2 @ops
same "$(owners)" "1 @ops $((SECRETS - 2)) carl"

# A row that fails its check keeps the former key from being dropped, which holds a rekey still.
behaviour changes_during_a_rekey_survive_a_kill_and_a_full_disk
quietly as olga approve "$(quietly as carl keyslot add)" >/dev/null
sqlite3 -readonly state/vault.db 'SELECT hex(substr(body, 1, 12)) FROM versions' >nonces
last="(SELECT max(key) FROM versions)"
body=$(sqlite3 -readonly state/vault.db "SELECT hex(body) FROM versions WHERE key = $last")
start_held carl keyslot remove ada
edit_live_store "UPDATE versions SET body = x'000000${body:6}' WHERE key = $last"
delay_tpm 0
eventually is_resealing
serves
ok as carl put bench/0 <<<"$NEW"
same "$(figure secrets_due)" $((SECRETS - 2))
kill_service
exits 1 wait $held
has held.err 'the change is made'
start_fragile_service
same "$(service_state)" locked
mishap full
edit_live_store "UPDATE versions SET body = x'$body' WHERE key = $last"
exits 4 bursar get bench/0
mishap none
eventually is_resealed
serves bench/0 "$NEW"
serves "bench/$((SECRETS - 1))"
same "$(figure secrets_due)" $((SECRETS - 2))

behaviour nothing_is_left_under_the_former_key
holds test "$(wc -l <nonces)" -gt 600
cat state/vault.db state/vault.db-wal | basenc --base16 -w0 >file.hex
exits 1 grep -qFf nonces file.hex
restart_service
serves bench/0 "$NEW"
ok as olga audit verify

behaviour what_was_learnt_of_the_rows_does_not_outlast_a_restore
quietly as carl team set night --add carl
quietly bursar backup before.backup
quietly as carl transfer --all-of carl @ops
exits 2 as carl transfer --all-of @night carl
quietly as olga approve "$(quietly as carl restore before.backup)" >/dev/null
quietly as carl transfer --all-of carl @night
ok as carl transfer --all-of @night carl
