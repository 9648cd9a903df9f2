#!/usr/bin/env bash
# Kills and power cuts at the writes and syncs of changes to fields, teams, issuers and requests.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"
source "$BURSAR_SOURCE/tests/support/crashing.sh"

OLD='Zq4!mXw8-pLc3#Rv' NEW='Yt6#bNv3-kWs7!Je'
return_to() { rm -rf state tpm tokens backups/taken && cp -r "$1"/* . && start_tpm tpm; }

# went_from ACKNOWLEDGED BEFORE AFTER COMMAND...: it prints one of the two, and nothing in between.
went_from() {
    local now
    now=$("${@:4}")
    if $1 || [[ $now != "$2" ]]; then same "$now" "$3"; else same "$now" "$2"; fi
}
state_of() { quietly as ada show "$1" --json | jq -r .state; }
shown() { quietly as ada show "$1" --json | jq -c "$2"; }

do_fields() { as ada put db/idle --keep-value --field host=db2 --field port=5433; }
check_fields() { went_from "$1" '{"host":"db1"}' '{"host":"db2","port":"5433"}' shown db/idle .fields; }

# No job gets the new value with the old host.
do_signed_fields() { as olga approve "$new_host"; }
login() { echo "$(value db/payroll) $(value db/payroll:host) $(state_of "$new_host")"; }
check_signed_fields() { went_from "$1" "$OLD db1 pending" "$NEW db2 done" login; }

has_standby() { shown "$1" 'any(keys[]; startswith("standby"))'; }
do_add_standby() { as ada put db/single --standby --field username=green <<<"$NEW"; }
check_add_standby() { went_from "$1" false true has_standby db/single; }
do_drop_standby() { as ada put db/pair --drop-standby; }
check_drop_standby() { went_from "$1" true false has_standby db/pair; }

do_drift() { [[ $(bursar rotate db/payroll --hook ./refuser --verify --json) == *refused* ]]; }
check_drift() { went_from "$1" false true shown db/payroll 'has("drifted")'; }

do_team() { as ada team set payroll --add otto --remove ada; }
team() { quietly as ada team list payroll --json | jq -r .account | xargs; }
check_team() { went_from "$1" ada otto team; }

do_transfer() { as ada transfer db/idle db/single @payroll; }
owners() { quietly as ada list --json | jq -r 'select(.name | test("idle|single")) | .owner' | xargs; }
check_transfer() { went_from "$1" 'ada ada' '@payroll @payroll' owners; }

issuers() { quietly as ada issuer list --json | wc -l; }
do_add_issuer() { as olga approve "$new_issuers"; }
check_add_issuer() { went_from "$1" 2 4 issuers; }
do_remove_issuer() { as olga approve "$issuer_removal"; }
check_remove_issuer() { went_from "$1" 2 1 issuers; }

# The account is shut out together with the CRL, and the same CRL can be given again.
do_crl() { bursar issuer crl agency.crl; }
logs_in() { as otto list >/dev/null 2>&1 && echo yes || echo "refused $?"; }
check_crl() {
    went_from "$1" yes 'refused 5' logs_in
    $1 || quietly do_crl
    same "$(logs_in)" 'refused 5'
}

do_withdraw() { as ada withdraw "$payroll"; }
payroll_job() { echo "$(value db/payroll) $(state_of "$payroll")"; }
check_withdraw() { went_from "$1" "$OLD approved" 'refused 3 revoked' payroll_job; }

# A second run files what is missing, and nothing twice.
do_apply() { as ada apply jobs.ini; }
waiting_jobs() { quietly as ada requests --state pending --json | jq -r '.job // empty' | sort | xargs; }
check_apply() {
    $1 || quietly do_apply >/dev/null
    same "$(waiting_jobs)" 'first second third'
}

do_twin() { as ada request db/idle --job twin --user "$ME" --reason again; }
check_twin() {
    ! $1 || same "$(waiting_jobs)" twin
    quietly do_twin >/dev/null
    same "$(waiting_jobs)" twin
}

# Each signature stands alone, and serves exactly if its request says so.
do_approve_many() { as olga approve "${asked[@]}"; }
asked_job() { echo "$(value "db/asked$1") $(state_of "${asked[$1]}")"; }
check_approve_many() { for i in 0 1; do went_from "$1" 'refused 3 pending' "$OLD approved" asked_job $i; done; }

# The first fetch under a renewal sets the old approval's end, and both go on serving.
do_keep_old() { [[ $(./new.sh) == "$OLD" ]]; }
is_cut_short() { shown "$kept" 'has("replaced_by")'; }
check_keep_old() {
    went_from "$1" false true is_cut_short
    same "$(./old.sh) $(./new.sh)" "$OLD $OLD"
}

# No backup leaves while its approval could be used again. Root needs none, so `spare` is nobody.
spare_types() {
    chmod -R a+rwX tokens softhsm.conf
    setpriv --reuid nobody --regid nogroup --clear-groups \
        prefix/bin/bursar "${@:2}" --card pkcs11:token=spare --yes --pin-fd 9 9<<<"$1"
}
ask_for_backup() {
    mkdir -p prefix/libexec && cp -r "$BURSAR_BUILD/bin" prefix/ && cp -r "$BURSAR_BUILD/libexec/bursar" prefix/libexec/
    chmod -R a+rX prefix && chmod a+x "$T" && mkdir -m 777 backups
    new_card spare
    quietly spare_types "$(lines "$(quietly as ada user add spare --role admin --unix-user nobody)" \
        "$FACTORY_PIN" "$FIRST_PIN")" enroll spare
    one_backup=$(quietly do_backup)
    quietly as olga approve "$one_backup" >/dev/null
}
do_backup() { spare_types "$FIRST_PIN" backup backups/taken; }
check_backup() {
    ! $1 || holds test -s backups/taken
    went_from "$([[ -s backups/taken ]] && echo true || echo false)" approved "done" state_of "$one_backup"
}

# signed COMMAND...: leaves the id in $APPROVAL.
signed() { APPROVAL=$(quietly as ada "$@") && quietly as olga approve "$APPROVAL" >/dev/null; }

new_vault
((EUID != 0)) || ask_for_backup
for ca in agency retired new1 new2; do new_ca $ca; done
trust agency.pem
trust retired.pem
add_certified otto owner agency
revoke otto agency
new_crl agency
for name in payroll idle kept asked0 asked1; do quietly as ada put db/$name --field host=db1 <<<"$OLD"; done
for name in single pair; do quietly as ada put db/$name --field username=blue <<<"$OLD"; done
quietly as ada put db/pair --standby --field username=green <<<"$NEW"
quietly as ada team set payroll --add ada
signed settings set min_age_days 0
approve_job db/payroll && payroll=$APPROVAL
install /dev/stdin refuser <<<$'#!/bin/sh\nexit 1'
approve_job db/payroll --rotate-with refuser
for name in old new; do install /dev/stdin $name.sh <<<$'#!/bin/bash\nbursar get db/kept\nexit'; done
approve_job db/kept --script old.sh && kept=$APPROVAL
signed request --renew "$kept" --script new.sh --keep-old 1d
new_host=$(quietly as ada put db/payroll --field host=db2 <<<"$NEW")
cat new1.pem new2.pem >bundle.pem
new_issuers=$(quietly as ada issuer add bundle.pem)
issuer_removal=$(quietly as ada issuer remove "$(fingerprint_of retired)")
for i in 0 1; do asked[i]=$(quietly as ada request db/asked$i --user "$ME" --reason test); done
for job in first:idle second:single third:pair; do
    lines "[job ${job%:*}]" "secrets = db/${job#*:}" "user = $ME" 'reason = test'
done >jobs.ini
stop_service && stop_tpm && mkdir working && cp -r state tpm tokens working

for change in ${CRASH_CHANGES:-fields signed_fields add_standby drop_standby drift team transfer add_issuer \
    remove_issuer crl withdraw apply twin approve_many keep_old backup}; do
    if [[ $change == backup ]] && ((EUID != 0)); then
        echo "SKIPPED: an admin's backup needs root, to act as another user"
    else
        crash "$change" working
    fi
done
echo "$cases cases"
