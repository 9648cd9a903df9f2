#!/bin/bash
# Waivers for secrets, 6.b.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
LEGACY=q7zk2

behaviour legacy_password_is_refused_without_a_petition
exits 6 as ada put ledger <<<"$LEGACY"
said '6.a(3)'
said '--petition FILE'

behaviour legacy_password_is_released_once_waiver_and_job_are_both_approved
ok as ada put ledger --petition mou.txt --expires 30d <<<"$LEGACY"
first=$(cat out)
approve_job ledger
exits 3 bursar get ledger
said 'breaks 6.a(3), 6.a(5)'
ok as olga approve "$first"
said 'Waives: 6.a(3)'
said 'Waives: 6.a(5)'
lacks err 'Waives: 6.a(7)'
said 'Area of non-compliance: Its passwords are short and cannot be changed.'
said 'Compensating controls: It is reachable'
gives ledger "$LEGACY"
lacks state "$LEGACY"

behaviour waiver_alone_releases_nothing
ok as ada put unasked --petition mou.txt <<<"$LEGACY"
quietly as olga approve "$(cat out)"
exits 3 bursar get unasked
said 'not approved'

behaviour refused_put_does_not_tell_a_right_guess_from_a_wrong_one
timeless() { sed -E '/login/d; s/[0-9-]+T[0-9:]+Z/TIME/' err; }
# answers_alike STATUS [OPTION OF put]...
answers_alike() {
    exits "$1" as ada put guessed "${@:2}" <<<q7zk3
    timeless >wrong-guess
    exits "$1" as ada put guessed "${@:2}" <<<h4pc8
    same "$(timeless)" "$(cat wrong-guess)"
}
quietly as ada put guessed --petition mou.txt <<<h4pc8 >/dev/null
answers_alike 6
quietly as ada compromised guessed >/dev/null
answers_alike 6
answers_alike 2 --petition mou.txt --expires 2001-01-01
exits 6 as ada put guessed --petition mou.txt <<<h4pc8
said '6.a(16)'
quietly as ada remove guessed

behaviour waiver_relaxes_only_its_clauses_and_its_secret
ok as ada put ledger <<<w9xj4
exits 6 as ada put ledger <<<"$LEGACY"
said '6.a(4)'
lacks err '6.a(3)'
exits 6 as ada put other <<<w9xj4

behaviour password_is_held_again_when_its_last_waiver_is_revoked
waive --secret ledger --clause 6.a.3 --clause '6.a(5),9' --expires 60d
quietly as olga revoke "$first" --reason superseded
gives ledger w9xj4
quietly as olga revoke "$WAIVER" --reason 'the system was upgraded'
exits 3 bursar get ledger
said 'no waiver'

behaviour rollback_does_not_lift_the_hold
ok as ada rollback ledger
said 'held back until a waiver'
exits 3 bursar get ledger
quietly as ada rollback ledger

behaviour denied_or_partial_waiver_keeps_the_hold
ok as ada waiver request --secret ledger --clause '6.a(3),6.a(5),9' --petition mou.txt
quietly as olga deny "$(cat out)" --reason 'no controls'
exits 3 bursar get ledger
waive --secret ledger --clause '6.a(3)' --expires 30d
exits 3 bursar get ledger
said 'breaks 6.a(5)'
waive --secret ledger --clause '6.a(5),9' --expires 30d
gives ledger w9xj4

behaviour waivers_are_listed_with_scope_and_clauses
ok as olga waiver list --json
same "$(jq -r '.state' out | xargs)" 'revoked approved pending revoked denied approved approved'
same "$(jq -c "select(.id == $WAIVER) | [.scope, .subject, .clauses]" out)" \
    '["secret","ledger",["6.a(5)","9"]]'

behaviour petition_is_not_filed_for_a_password_that_needs_none
ok as ada put payroll --petition mou.txt <<<'Vb7#kq2-Zp9x'
same "$(cat out)" ''
said 'not filed'
quietly as ada put archive --generate
approve_job payroll archive

behaviour petition_that_could_have_no_effect_is_refused
petition() { as ada waiver request --petition mou.txt "$@"; }
exits 2 petition --secret ledger --clause '6.a(17)'
said 'a waiver can relax: 6.a(3), 6.a(4), 6.a(5), 6.a(7), 6.a(8), 8.g(2), 9'
exits 2 petition --secret ledger --clause 6.a
said 'no clause 6.a'
exits 2 petition --secret ledger --clause ,
exits 2 petition --secret missing --clause 9
exits 2 petition --secret ledger --vault --clause 9
exits 2 petition --secret ledger --clause 9 --expires 2001-01-01
quietly as ada put token --kind key <<<abc
exits 2 petition --secret token --clause 9
exits 3 as olga waiver request --petition mou.txt --secret ledger --clause 9

behaviour waiver_does_not_pass_to_a_new_secret_of_the_same_name
ok petition --secret unasked --clause '6.a(7)'
late=$(cat out)
quietly as ada remove unasked
exits 6 as ada put unasked <<<"$LEGACY"
quietly as ada put unasked --generate
exits 1 as olga approve "$late"
said 'is stale'

behaviour petition_reads_the_same_however_it_was_saved
sed 's/$/\r/; s/1994/\xe2\x80\x9c1994\xe2\x80\x9d/' mou.txt >windows.txt
for encoding in UTF-16 CP1252; do
    iconv -f UTF-8 -t "$encoding" windows.txt >saved.txt
    ok as ada waiver request --secret payroll --clause 9 --petition saved.txt
    [[ $encoding == UTF-16 ]] || said 'read as Windows-1252'
    ok as ada show "$(cat out)"
    printed $'Background: The ledger runs on a system from \xe2\x80\x9c1994\xe2\x80\x9d.'
    lacks out '\u{'
done
grep -v ^Risk mou.txt >partial.txt
exits 2 as ada put ledger --petition partial.txt <<<k3vv8
said 'partial.txt: the petition'\''s part "Risk" is missing'

behaviour typed_petition_is_filed_or_handed_back
typed() {
    printf 'expect Background:\nsend\n'
    printf 'expect %s:\nsend typed %s\n' Background 1 non-compliance 2 Risk 3 Justification 4 controls 5
    printf 'expect PIN\nsend %s\n' "$FIRST_PIN"
}
ok at_terminal ada --stdout id bursar waiver request --secret payroll --clause 9 < <(typed)
ok as ada show "$(cat id)"
printed 'Justification: typed 4'
exits 2 at_terminal ada --stderr kept bursar waiver request --secret nothing --clause 9 < <(typed)
grep ': typed' kept >kept.txt
ok as ada waiver request --secret payroll --clause 9 --petition kept.txt

behaviour waiver_ends_on_its_date_and_only_a_waived_password_may_grow_old
waive --secret payroll --clause '6.a(7)'
quietly as ada settings set refuse_overdue yes
restart_service +31d
exits 3 bursar get ledger
said 'no waiver'
restart_service +100d
gives payroll 'Vb7#kq2-Zp9x'
exits 6 bursar get archive
lacks all-errors "$LEGACY"
