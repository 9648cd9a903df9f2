#!/bin/bash
# Compromise, 6.a(15) and (16).
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

cat >notify <<SCRIPT
#!/bin/bash
[[ ! -e $T/mail-is-down ]] || { echo 'no route to the mail host' >&2 && exit 7; }
{ ls -l /proc/self/fd/; grep -E '^Sig(Blk|Ign)' /proc/self/status; env; } >$T/surroundings
echo "\$*" >$T/arguments
cat >>$T/incidents
SCRIPT
chmod 700 notify
(umask 077 && echo "incident_program = $T/notify" >bursard.conf)
new_vault
add_person omar owner
OLD='Vb7#kq2-Zp9x' VALUE='Mr5%tw8-Yd2c' NEW='Xs3&gn6-Kf4b'
quietly as ada put payroll <<<"$OLD"
quietly as ada put ledger --generate
approve_job payroll ledger
gives payroll "$OLD"
quietly as ada put payroll <<<"$VALUE"
for _ in 1 2 3; do gives payroll "$VALUE"; done
ok bursar get ledger
allow() { quietly as olga approve "$(quietly as omar emergency request "$1" --reason down)"; }
allow payroll
ok as omar emergency get payroll
allow payroll

behaviour another_owner_cannot_stop_a_secret_or_an_account
exits 3 as omar compromised payroll
exits 3 as omar compromised ada
exits 2 as olga compromised nothing
gives payroll "$VALUE"

behaviour compromise_lists_who_fetched_the_value_and_when
ok as olga compromised payroll --json --reason $'in a "log"\n\e[2J'
same "$(jq -c '[.version, .fetches, .user, .account]' out | xargs)" \
    "[1,1,$ME,null] [2,4,$ME,null] [2,1,$ME,omar]"
holds jq -es 'all(.first <= .last and now - (.first | fromdate) < 600)' out >/dev/null

behaviour incident_team_is_told_without_the_value
said 'has been told'
same "$(cat arguments)" 'secret payroll'
same "$(jq -c '[.name, .owner, .reported_by, .reason]' incidents)" \
    '["payroll","ada","olga","in a \"log\"\n\u001b[2J"]'
lacks incidents "$VALUE"

behaviour site_program_inherits_nothing_from_the_service
lacks surroundings BURSAR_
lacks surroundings vault.db
lacks surroundings socket:
same "$(grep -c $'^Sig...:\t0.......[08]0000000$' surroundings)" 2

behaviour compromised_secret_is_not_released_to_anyone
exits 3 bursar get payroll
said compromised
exits 3 as omar emergency get payroll
ok bursar get ledger
kill_service
start_service ""
exits 3 bursar get payroll

behaviour no_waiver_brings_a_compromised_value_back
exits 6 as ada put payroll --petition mou.txt <<<"$VALUE"
waive --secret payroll --clause '6.a(4)'
exits 6 as ada put payroll <<<"$VALUE"
exits 6 as ada put payroll <<<"$OLD"
exits 3 bursar get payroll

behaviour rollback_does_not_undo_a_compromise
exits 6 as ada rollback payroll
exits 3 bursar get payroll

behaviour new_value_ends_the_hold
ok as ada put payroll <<<"$NEW"
exits 6 as ada rollback payroll
gives payroll "$NEW"

behaviour compromise_during_a_rotation_back_still_holds
cat >hook <<'HOOK'
#!/bin/bash
cmp -s /dev/fd/3 target || exit 1
[[ $1 == verify ]] || { cat <&4 >target && touch changing && read -r <gate; }
HOOK
chmod 755 hook
mkfifo gate
quietly as ada put rotated <<<"$OLD-r"
quietly as ada put rotated <<<"$VALUE-r"
printf %s "$VALUE-r" >target
approve_job rotated
approve_job rotated --rotate-with ./hook
bursar rotate rotated --hook ./hook --grace 0s --back &>rotate.log &
rotation=$!
eventually test -e changing
ok as ada compromised rotated --json
same "$(jq .approval out)" "$APPROVAL" "the rotation has had the value too"
echo >gate
wait "$rotation" || true
exits 3 bursar get rotated
said compromised

behaviour rotation_puts_a_compromised_secret_right
echo >gate &
ok bursar rotate rotated --hook ./hook --grace 0s
gives rotated "$(<target)"

behaviour compromised_account_must_change_its_pin_and_loses_its_emergencies
quietly as ada put omar --generate
exits 2 as omar compromised omar
said '--secret or --account'
ok as omar compromised omar --account
said 'has been told'
same "$(cat arguments)" 'account omar'
exits 5 as omar list
pins[omar]='Hw4%nPz8-Gc3y'
ok typing omar "$(lines "$FIRST_PIN" "${pins[omar]}")" list
exits 3 as omar emergency get payroll

behaviour failed_notification_is_shown_and_tried_again
touch mail-is-down
exits 1 as ada compromised ledger
said 'status 7: no route to the mail host'
printed "$ME"
exits 3 bursar get ledger
ok bursar status
has <(cat out err) 'yet to reach the incident team'
ok as olga compliance
printed '6.a(15)  violated'
rm mail-is-down
restart_service +10m
all_told() { bursar status >told 2>&1 && [[ $(<told) != *'incident team'* ]]; }
eventually all_told
has incidents '"ledger"'
ok as olga compliance
printed '6.a(15)  enforced'

behaviour program_that_others_can_change_is_not_run
chmod 777 notify
exits 1 as ada compromised omar --secret
said 'other users can change it'
same "$(cat arguments)" 'secret ledger'
