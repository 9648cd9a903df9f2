#!/bin/bash
# compliance, and waivers for accounts and for the vault.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault --profile nist

survey() { quietly as olga compliance --json >"$T/survey"; }
clauses_that_are() { jq -r --arg state "$1" 'select(.state == $state).clause' "$T/survey" | xargs; }
# findings CLAUSE STATE FIELD
findings() {
    jq -r --arg clause "$1" --arg state "$2" --arg field "$3" \
        'select(.clause == $clause).findings[] | select(.state == $state)[$field]' "$T/survey" | xargs
}

behaviour every_clause_has_a_state
exits 3 as ada compliance
survey
same "$(jq -r .clause survey | xargs)" "$(printf '6.a(%d) ' {1..19})6.b 8.g(2)"
same "$(clauses_that_are outside)" '6.a(2) 6.a(9) 6.a(15)'

behaviour pin_fd_and_the_nist_profile_are_violations_until_they_are_waived
same "$(clauses_that_are violated)" '6.a(5) 6.a(7) 6.a(18)'
exits 6 as olga compliance --strict
said '3 of 21 clauses are violated'
id=$(quietly as ada waiver request --vault --clause '6.a(18)' --petition mou.txt --expires 50d)
survey
same "$(clauses_that_are violated)" '6.a(5) 6.a(7) 6.a(18)'
ok as olga approve "$id"
said 'At present: allow_pin_fd is on'
survey
same "$(clauses_that_are violated)" '6.a(5) 6.a(7)'
same "$(findings '6.a(18)' waived approval)" "$id"
quietly as ada put plain <<<'vkqzhw mxtrbd plgwnc'
waive --vault --clause '6.a(5),6.a(7)'
survey
is_silent clauses_that_are violated
ok as olga compliance --strict
same "$(clauses_that_are waived)" '6.a(5) 6.a(7) 6.a(18)'

behaviour password_from_a_looser_time_is_found
quietly as ada settings set profile fdic
survey
same "$(findings '6.a(5)' violated name)" plain
same "$(clauses_that_are waived)" '6.a(18)'

behaviour waiver_for_the_vault_relaxes_no_rule_by_itself
exits 6 as ada put other <<<'wnzqkv hbxtrm dplgcj'

behaviour accounts_that_share_a_unix_user_are_pointed_out
quietly as ada user add apart --role owner --unix-user 54321 >/dev/null
ok as olga compliance
has <(grep -x ".*share the Unix user $ME: ada, olga" out) note
printed 'violated: secret plain: it uses fewer than 3'

behaviour waived_secret_names_its_approval
waive --secret plain --clause '6.a(5)'
survey
same "$(findings '6.a(5)' waived approval) $(findings '6.a(5)' waived name)" "$WAIVER plain"
is_silent clauses_that_are violated

behaviour compromise_is_a_violation_until_the_change
add_person omar owner
quietly as ada put leaked --generate
ok as ada compromised leaked
said 'tell your incident response team'
quietly as ada compromised omar
survey
same "$(findings '6.a(16)' violated name)" 'omar leaked'
quietly as ada put leaked --generate

behaviour account_waiver_relaxes_that_accounts_pin_alone
SHORT='k#7Qz'
exits 6 typing omar "$(lines "$FIRST_PIN" "$SHORT")" list
waive --account omar --clause '6.a(3),9'
ok typing omar "$(lines "$FIRST_PIN" "$SHORT")" list
pins[omar]=$SHORT
survey
same "$(findings '6.a(3)' waived name)" omar
is_silent clauses_that_are violated

behaviour pin_must_change_when_its_waiver_ends
quietly as olga revoke "$WAIVER" --reason 'new card stock'
exits 5 as omar list
said "waiver $WAIVER has ended"

behaviour officer_cannot_waive_a_rule_for_their_own_account
id=$(quietly as ada waiver request --account olga --clause '6.a(13)' --petition mou.txt)
exits 3 as olga approve "$id"
said 'their own account'

behaviour waived_account_is_not_locked_out
waive --account ada --clause '6.a(13)'
for _ in 1 2 3 4 5; do exits 5 typing ada wrong-pin list; done
ok as ada list

behaviour overdue_passwords_and_ended_waivers_are_violations
quietly as ada put token --kind key <<<abc
waive --secret plain --clause '6.a(7)'
waive --account ada --clause '6.a(7)'
waive --account omar --clause '6.a(8)'
add_person ivy ism
restart_service +91d
ok as ada list
exits 5 as olga list
pins[olga]='Hw4%nPz8-Gc3y'
quietly typing olga "$(lines "$FIRST_PIN" "${pins[olga]}")" list >/dev/null
reports_have_caught_up() { survey && [[ -z $(findings '6.a(11)' violated what) ]]; }
eventually reports_have_caught_up
same "$(findings '6.a(7)' violated name)" leaked
same "$(clauses_that_are violated)" '6.a(7) 6.a(18)'

behaviour reports_that_are_not_signed_off_are_noted
has survey 'is not signed off'

behaviour waived_account_does_not_go_idle
restart_service +121d
ok as ada user list --json
same "$(jq -r 'select(.name == ("ivy", "omar")).state' out | xargs)" 'disabled active'

behaviour manual_names_a_real_test_for_every_clause
manual=$BURSAR_SOURCE/docs/internals/compliance.md
for clause in $(jq -r .clause survey); do has <(grep '\.sh' "$manual") "| $clause |"; done
while IFS='`"' read -r _ script _ name _; do
    has <(grep behaviour "$BURSAR_SOURCE/tests/e2e/$script") "$name"
done < <(grep -oE '.[a-z_/]+\.sh.: "[^"]+"' "$manual")
