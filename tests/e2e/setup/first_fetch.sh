#!/usr/bin/env bash
# The commands of docs/guide/install.md, with one Unix user, and the build in place of the package.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/walkthrough.sh
source "$BURSAR_SOURCE/tests/support/walkthrough.sh"

export PCSCLITE_CSOCK_NAME=$T/no-pcscd
ONE_TIME_PASSWORD=$T/password.txt
sit_down() { their_shell=(env "BURSAR_CARD=pkcs11:token=$1" bash -o pipefail -c); }

start_tpm
start_service
new_card admin1
new_card officer1

behaviour "the administrator's page leads to an approved fetch"
follow_the_manual "/apt install/d; s/sudo //; s/user (admin1|batch)/user $ME/
    s/--role isp/& --unix-user $ME/; s/doctor/& --config bursard.conf/"
ok bursar get db/payroll
same "$(cat out)" "$PAYROLL_PASSWORD"

behaviour "and on to a vault that nobody opens alone"
new_card custodian1
follow_section 'Make it take two' "s/sudo //; s/--role owner/& --unix-user $ME/; s/doctor/& --config bursard.conf/"
printed 'every card slot takes two cards'
