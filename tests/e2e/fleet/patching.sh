#!/usr/bin/env bash
# An update that is announced to a fleet, and a new mainboard.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

new_authority
add_hosts one two three
signed fleet group payroll --add one --add two
quietly as ada put db/payroll --kind key <<<payroll
quietly as ada put db/own --kind key <<<own
approve_job db/payroll --group payroll
approve_job db/own --host two
settled one two three

behaviour one_signature_suspends_the_hosts_that_it_names
exits 2 as ada keyslot suspend --group nobody
exits 2 as ada keyslot suspend --host one --for 8d
suspension=$(quietly as ada keyslot suspend --group payroll --for 2h)
ok as olga approve "$suspension"
has <(cat out err) 'Group: payroll (2 hosts at present)'
eventually shows authority '"suspended_hosts":2'
holds says one "suspended by approval $suspension"
holds status_warns "suspended on 2 of the fleet's hosts"
ok as ada fleet status "$suspension" --json
same "$(jq -r '.host + " " + .state' out | xargs)" 'one suspended two suspended'
ok as ada fleet list --json
same "$(jq -r 'select(.suspended_until) | .host' out | xargs)" 'one two'

behaviour the_next_start_ends_it_and_a_second_delivery_opens_no_second_window
reboot_host one 1
holds gets one db/payroll payroll
eventually shows authority '"suspended_hosts":1'
signed fleet limit 48h # which sends the terms, and the suspension, once more
eventually shows one '"offline_limit":"48h"'
ok on one status
lacks <(cat out err) suspen
reboot_host one 2
holds is_refused one db/payroll 4

behaviour a_revocation_ends_it_on_the_rest
ok as olga revoke "$suspension" --reason 'the night is over'
eventually shows authority '"suspended_hosts":0'

behaviour a_host_can_be_rescued_after_the_keys_that_a_suspension_made
ok as olga approve "$(rescue_of one)"
eventually gets one db/payroll payroll

behaviour after_a_new_mainboard_a_plain_join_changes_nothing
settled two
stop_host two
cp -a two/state former
start_host board
stop_host board
rm -r board/state
cp -a former board/state
start_host board
join_as_two() { password_of two | on board fleet join --authority "$AUTHORITY" --database "$(way_of two)" --password "$@"; }
holds says board 'fleet join --replace'
exits 1 join_as_two
said --replace

behaviour replacing_spares_a_vault_that_can_still_open
exits 2 join one --replace
reboot_host three 1
exits 1 join three --replace
said 'this very TPM'

behaviour one_signature_gives_the_new_machine_the_place_of_the_former
ok join_as_two --replace
said 'is kept as'
fingerprint=$(cat out)
start_courier board
eventually authority_has "fleet WHERE key = 'successor two'"
holds is_refused board db/payroll 4
ok as olga approve "$(authority_sql "SELECT max(request) FROM audit WHERE event = 'fleet.join'")"
for words in 'TAKES THE PLACE' "$fingerprint" 'Inherits group: payroll' 'for db/own'; do has <(cat out err) "$words"; done
eventually gets board db/payroll payroll
holds gets board db/own own
same "$(authority_sql "SELECT count(*) FROM audit WHERE event = 'fleet.deliver' AND subject = 'db/own'")" 2

behaviour the_former_machine_wipes_its_secrets_and_is_not_heard
start_host two
start_courier two
eventually shows two '"state":"removed"'
holds is_refused two db/own
stop_host two
ok as ada fleet list --json
same "$(row_of two '.state + " " + .fingerprint')" "active $fingerprint"

behaviour the_report_has_both
eventually shows board '"unconfirmed_records":0'
ok as olga report --date "$(date -u +%F)"
printed "a new machine took the host's place"
printed 'the TPM slot was suspended'
ok as olga audit verify

behaviour a_removed_host_leaves_no_place_to_take
stop_host board
for _ in 1 2; do quietly as ada fleet remove two --reason gone >/dev/null; done
rm -r board/state
start_host board
ok join_as_two --replace
start_courier board
quietly as olga approve "$(application_of two)" >/dev/null
eventually on board status
holds is_refused board db/own
holds is_refused board db/payroll
