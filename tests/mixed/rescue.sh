#!/usr/bin/env bash
# Updates of the firmware, in a fleet that the release set up and that is upgraded host by host.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/mixed/mixed.sh"

PATH=$OLD_PATH
new_authority
add_hosts one two
signed fleet group all --add one --add two
quietly as ada put db/payroll --kind key <<<payroll
approve_job db/payroll --group all
settled one two

behaviour "an upgraded member prepares by itself, and does not trouble the release's authority"
upgrade one
eventually authority_has "audit WHERE host = 'one' AND event = 'fleet.prepared'"
new reboot_host one 1
eventually new says one 'until the authority has been upgraded'
holds authority_lacks "audit WHERE event = 'fleet.take'"
ok as olga audit verify

behaviour "once the authority is upgraded, that member is rescued"
stop_courier authority
PATH=$NEW_PATH
restart_service
start_courier authority
ok as olga approve "$(rescue_of one)"
eventually gets one db/payroll payroll
is_untroubled one

behaviour "a member of the release is named before anybody counts on its suspension"
exits 2 as ada keyslot suspend --group all
said 'host two runs a release'
ok as ada fleet list --json
same "$(jq -r 'select(.rescue_kit) | .host' out)" one

behaviour "a new machine takes the place of a member of the release"
stop_host two
kill_tpm two-tpm && rm -r two-tpm && start_tpm two-tpm
start_host two
ok join two --replace
start_courier two
eventually authority_has "fleet WHERE key = 'successor two'"
ok as olga approve "$(authority_sql "SELECT max(request) FROM audit WHERE event = 'fleet.join'")"
eventually gets two db/payroll payroll
