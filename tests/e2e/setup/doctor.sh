#!/usr/bin/env bash
# bursar doctor, on a host of the test's own making.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

export PCSCLITE_CSOCK_NAME=$T/no-pcscd
# configure LINE...: whatever else, never the machine's own TPM or vault.
configure() { lines "tcti = ${tcti:-none}" "state = $T/state" "$@" >doctor.conf; }

# examine STATUS [OPTION]...: each warning and problem must come with a fix.
examine() {
    exits "$1" "${through[@]}" bursar doctor --json --config doctor.conf "${@:2}"
    same "$(jq -c 'select((.result == "warning" or .result == "problem") and .fix == null)' out)" ""
}
through=()

# found CHECK RESULT TEXT
found() {
    jq -r --arg check "$1" --arg result "$2" \
        'select(.check == $check and .result == $result) | .finding, .fix' out >finding
    grep -qF -- "$3" finding || die "no $2 of $1 with '$3' in: $(cat out)"
}

behaviour "a service that is down, a missing TPM and a missing pcscd are named"
tcti=device:$T/tpmrm0 configure
examine 1
found socket problem 'systemctl restart bursard'
found tpm problem '--seal card'
found pcscd warning pcscd.socket
found cards warning 'no card'
said 'found 2 problems'
examine 1 --tcti "swtpm:path=$T/nothing"
found tpm problem 'cannot reach the TPM'

behaviour "so are a mistake in the configuration, and a module that does not load"
configure 'tpm = yes'
examine 1 --module "$T/missing.so"
found config problem 'there is no key tpm'
found modules problem missing.so

behaviour "the running service says where its TPM is"
configure
start_tpm
start_service
examine 0
found tpm ok "$TCTI"
found vault warning 'bursar init --admin NAME --unix-user'
found pcrs warning 'PCR 7 is empty'

behaviour "a sound host has no problem, and the examination leaves no trace"
extend_pcr 7
init_vault
records() { sqlite3 -readonly state/vault.db 'select count(*) from audit'; }
before=$(records)
examine 0
for check in config socket vault permissions tpm pcrs modules cards; do found $check ok ''; done
same "$(records) $(tpm_handles)" "$before 0"
ok bursar doctor --config doctor.conf
holds grep -qE '^ok +cards +ada \(SoftHSM\)$' out

behaviour "loose files, a closed socket and a program that cannot be run are found"
chmod 644 state/vault.db && chmod 700 "$BURSAR_SOCKET"
examine 0
found permissions warning "chmod go= $T/state/vault.db"
found socket warning 'chmod 666'
chmod 600 state/vault.db && chmod 777 state
configure "incident_program = $T/no-such-program"
examine 1
found permissions problem "chmod go= $T/state"
found permissions problem no-such-program
chmod 700 state
configure

behaviour "a clock that is behind the vault is a problem"
through=(env NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1 faketime -m -f -2d)
examine 1
found clock problem 'the vault was written at'
through=()

behaviour "a TPM that is locked out, or has no SHA-256 bank, and a locked vault are found"
tpm dictionarylockout --setup-parameters --max-tries 1 --recovery-time 1000
tpm nvdefine -Q -s 1 -p right 0x01500001
exits 3 tpm nvwrite -P wrong -i - 0x01500001 < <(printf x)
examine 0
found tpm warning clear-lockout
tpm pcrallocate -Q sha1:all+sha256:none
stop_service && stop_tpm && start_tpm && start_service
examine 1
found pcrs problem 'SHA-256 bank is off'
found vault problem 'bursar unlock'
