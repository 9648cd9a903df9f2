#!/usr/bin/env bash
# The longest wait of a fetch during each command for people. BENCH_SECRETS sets the vault's size.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh" || exit
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

SECRETS=${BENCH_SECRETS:-100000}
BOUND_MS=50

# during TITLE COMMAND...: one job fetches without a pause, while the command runs and ends with 0.
during() {
    local began=${EPOCHREALTIME/./} slow longest
    # shellcheck disable=SC2016
    fetch-timer during "$BURSAR_SOCKET" "$SECRETS" bash -c 'exec "$@" >output 2>errors' - "${@:2}" >timings ||
        die "$1: $(tail -n 5 errors)"
    read -r slow longest <timings
    holds test "$longest" -gt 0
    printf '%-38s %7.1f s %8d us %8.1f ms  %s\n' "$1" "$(((${EPOCHREALTIME/./} - began) / 1000))e-3" "$slow" \
        "${longest}e-3" "$( ((longest <= BOUND_MS * 1000)) || echo MISSED)"
}

# by PERSON COMMAND...
by() { during "${*:2:3}" bursar "${@:2}" --card "pkcs11:token=$1" --yes --pin-fd 9 9<<<"$FIRST_PIN"; }

# approved_by_olga TITLE: the request that the last command filed.
approved_by_olga() {
    during "approve: $1" bursar approve "$(<output)" --card pkcs11:token=olga --yes --pin-fd 9 9<<<"$FIRST_PIN"
}

filled_vault "$SECRETS"
stop_service && relay_tpm && start_service
add_person carl owner,admin
add_person dora owner
quietly as ada keyslot add carl
quietly as olga approve "$(quietly as carl keyslot add)" >/dev/null
printf '%-38s %9s %11s %11s  at most %d ms, at %d secrets\n' "" took "99% within" longest $BOUND_MS "$SECRETS"

during "idle" sleep 5
during "status" bursar status
during "status --prometheus" bursar status --prometheus
by ada put new/one --generate
during "status --prometheus, again" bursar status --prometheus
by ada request new/one --user "$ME" --reason nightly
approval=$(<output) && approved_by_olga "a job"
by ada list
by ada requests
by ada show bench/0
by olga inventory --json
by olga report
by olga compliance
by olga audit list
by olga audit verify
by ada forecast
by ada backup vault.backup
by ada settings set refuse_overdue yes
by ada team set ops --add dora
by ada compromised new/one
by ada transfer --all-of ada dora
by ada user disable dora
by carl transfer --all-of dora ada
by ada user remove dora
by ada unlock
by ada rekey

echo "with a TPM that takes 250 ms a command:"
delay_tpm 250
by olga revoke "$approval" --reason unused
by ada forecast
# shellcheck disable=SC2016
during "doctor" bash -c 'bursar doctor || (($? == 1))'
by ada keyslot reseal
by ada keyslot reseal --pcrs 0,7
by ada keyslot reseal --pcrs 7
approved_by_olga "fewer PCRs"
by ada keyslot remove carl
delay_tpm 0

echo "with the usual TPM again:"
{ echo name,password && head -c $((12 * SECRETS)) /dev/urandom | base64 -w 16 | awk '{ print "new/" NR ",q7#Z" $0 }'; } >new.csv
by ada import --from csv new.csv
