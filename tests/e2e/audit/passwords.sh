#!/usr/bin/env bash
# Passwords that are changed twice in a day, and passwords that two secrets share.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

new_vault
add_person ivy ism
add_person max owner,isp

change() { for _ in $(seq "$2"); do quietly as ada put "$1" --generate; done; }
# surveyed READER CLAUSE STATE, and reported READER KIND [OPTION]...: the secrets that are named.
surveyed() {
    quietly as "$1" compliance --json >survey
    jq -r --arg clause "$2" --arg state "$3" \
        'select(.clause == $clause).findings[] | select(.state == $state).name' survey | xargs
}
reported() {
    quietly as "$1" report --json "${@:3}" >day
    jq -r --arg kind "$2" '.findings[] | select(.kind == $kind).subject' day | sort -u | xargs
}

behaviour "a second change in a day is stored, and reported"
change once 2
change twice 2
ok as ada put twice --generate
lacks err '6.a(7)'
for _ in 1 2 3; do quietly as ada put key --kind key --generate; done
same "$(surveyed olga '6.a(7)' violated)" twice
same "$(reported ivy changed-twice)" twice

behaviour "a compromise, a waiver and one rollback excuse it, and the report says which"
change leaked 2
quietly as ada compromised leaked
change leaked 1
change waived 2
waive --secret waived --clause '6.a(7)'
change waived 1
change undone 2
quietly as ada rollback undone
change undone 1
same "$(reported ivy changed-twice)" twice
jq -r '.findings[] | select(.kind == "change") | "\(.subject): \(.detail)"' day >excuses
has excuses 'leaked: it was changed twice in a day, when it was due (compromised'
has excuses "waived: it was changed twice in a day, under waiver $WAIVER"
has excuses 'undone: it was changed twice in a day, by a rollback'

behaviour "going back and forth has no excuse, and a compromise hides no earlier fault"
quietly as ada rollback undone
quietly as ada compromised twice
change twice 1
same "$(surveyed olga '6.a(7)' violated)" 'twice undone'

SHARED='Zk4#pWq9-Lm2x'
behaviour "two secrets with one password are reported, and their owner is not told"
quietly as ada put pay/one <<<"$SHARED"
ok as ada put pay/two <<<"$SHARED"
lacks err pay/one
quietly as ada put token --kind key <<<"$SHARED"
same "$(surveyed olga '8.g(2)' violated)" pay/two
has survey 'the same password as pay/one'
same "$(surveyed ivy '8.g(2)' violated)" pay/two
same "$(reported ivy shared)" pay/two

behaviour "whoever can store a guess cannot read whether it was right"
answers() {
    quietly as max compliance --json | jq -c 'select(.clause == "8.g(2)")'
    quietly as max report --json | jq -c '.need_action, (.findings[] | select(.kind == "shared"))'
    quietly as ivy report --json | jq -c '.need_action, (.findings[] | select(.kind == "shared"))'
}
quietly as max put z/guess <<<'Hn8%tYv3-Qc6b'
approve_job z/guess pay/one
answers >wrong
quietly as max put z/guess <<<"$SHARED"
answers >right
holds cmp wrong right
same "$(surveyed olga '8.g(2)' violated)" 'pay/two z/guess'
same "$(reported olga shared)" 'pay/two z/guess'

behaviour "nor by passing the guess to the other's owner, or by rolling the other back"
quietly as max transfer z/guess ada
same "$(surveyed max '8.g(2)' violated)" pay/two
quietly as ada transfer pay/two max
quietly as max put pay/two --generate
quietly as max rollback pay/two
quietly as max put z/more <<<"$SHARED"
quietly as ada remove z/guess
same "$(surveyed max '8.g(2)' violated)" pay/two

behaviour "the report that is kept and mailed has only what all its readers may see"
restart_service +1d
same "$(reported olga shared --date yesterday)" pay/two
same "$(reported olga changed-twice --date yesterday)" 'twice undone'

behaviour "once an officer has approved a job for both values, every reader is told"
approve_job z/more
same "$(surveyed ivy '8.g(2)' violated)" 'pay/two z/more'

behaviour "a waiver or a change ends the finding"
waive --secret pay/two --clause 8.g.2
quietly as max put z/more --generate
same "$(surveyed olga '8.g(2)' violated)" ""

behaviour "after a day a second change is only noted, and the next one is in order"
change twice 1
same "$(surveyed olga '6.a(7)' violated)" ""
has <(surveyed olga '6.a(7)' note) twice
