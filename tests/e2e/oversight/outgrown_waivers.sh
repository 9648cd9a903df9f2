#!/bin/bash
# A waiver for a weak password ends when a sound one replaces it.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
WEAK=q7zk2 SOUND='Vb7#kq2-Zp9x'
# stands ID: its state and clauses.
stands() { quietly as olga waiver list --json | jq -r "select(.id == $1) | [.state] + .clauses | join(\" \")"; }
petition() { quietly as ada put "$1" --petition mou.txt <<<"$WEAK"; }

behaviour sound_password_ends_the_waiver_and_a_rollback_does_not_revive_it
id=$(petition ledger)
bystander=$(petition other)
quietly as olga approve "$id"
approve_job ledger
ok as ada put ledger <<<"$SOUND"
said "waiver $id has ended"
gives ledger "$SOUND"
exits 6 as ada put ledger <<<w9xj4
ok as ada rollback ledger
said 'held back until a waiver'
exits 3 bursar get ledger

behaviour rollback_to_a_sound_password_ends_it_too
waive --secret ledger --clause '6.a(3),6.a(5),9'
ok as ada rollback ledger
same "$(stands "$WAIVER")" 'revoked 6.a(3) 6.a(5) 9'
gives ledger "$SOUND"

behaviour pending_petition_ends_with_its_own_password_only
holds test "$(stands "$bystander" | cut -d' ' -f1)" = pending
ok as ada put other --generate
said "petition $bystander has ended"
exits 1 as olga approve "$bystander"
exits 6 as ada put other <<<w9xj4

behaviour rotation_leaves_a_waiver_only_its_clause_on_age
petition aged >/dev/null
waive --secret aged --clause '6.a(3),6.a(5),6.a(7),9'
mixed=$WAIVER
waive --secret aged --clause '6.a(7)' --expires 10d
approve_job aged
printf '%s' "$WEAK" >target
cat >hook <<HOOK
#!/bin/bash
if [[ \$1 == change ]]; then cat <&4 >"$T/target"; else cmp -s - "$T/target" <&3; fi
HOOK
chmod 755 hook
quietly as olga approve "$(quietly as ada request aged --rotate-with "$T/hook" --user "$ME" --reason monthly)"
ok bursar rotate aged --hook "$T/hook"
said "waiver $mixed now covers only the password's age"
same "$(stands "$mixed"), $(stands "$WAIVER")" 'approved 6.a(7), approved 6.a(7)'
exits 6 bursar rotate aged --back --hook "$T/hook"
exits 6 as ada put aged <<<w9xj4
ok as olga audit list --json
has out waiver.narrowed
quietly as ada settings set refuse_overdue yes
restart_service +100d
gives aged "$(<target)"
