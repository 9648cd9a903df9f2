#!/usr/bin/env bash
# Each request that a release left pending reads as it did, and takes effect when it is approved.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release

# lists FILTER COMMAND...: some row of the admin's listing meets the filter.
lists() { ok as admin "${@:2}" --json && holds test -n "$(jq "select($1)" out)"; }

has_taken_effect() {
    case $1 in
    job) gets_value pending/job "$JOBS/nightly.sh" pending/job && is_withheld pending/job ;;
    renew) gets_value job/changed "$JOBS/changed.sh" ;;
    rotate) ok bursar rotate rotation/pending --hook "$JOBS/hook" --grace 0s ;;
    waiver) is_served pending/weak ;;
    emergency) gets_value pending/emergency as custodian2 emergency get pending/emergency ;;
    looser) lists '.name == "refuse_overdue" and .value == "no"' settings list ;;
    officer) ok as officer3 approve "${IDS[waiver]}" ;;
    keyslot) extend_pcr 7 && restart_service && ok as owner unlock && is_served job/user ;;
    tpm-slot) extend_pcr 0 && restart_service && is_served job/user ;;
    applicant) lists '.host == "applicant" and .state != "pending"' fleet list ;;
    regroup) lists '.host == "member" and (.groups | index("ledger"))' fleet list ;;
    fleet-limit) ok bursar fleet status --json && same "$(jq -r .offline_limit out)" 96h ;;
    fleet-resume) ok bursar fleet status --json && same "$(jq -r .state out)" active ;;
    replace | restore)
        restart_service
        is_served job/user
        is_served rotation/unfinished # the backup is from before that rotation
        ;;
    *) die "this test does not know what the request '$1' brings about" ;;
    esac
}

# Each starts from a fresh copy, so that none is overtaken by another.
for label in "${!PENDING[@]}"; do
    behaviour "$label"
    boot "${PENDING[$label]}"
    ok as officer show "${IDS[$label]}" --json
    same "$(jq -r .state out)" pending
    same "$(jq -r .statement out)" "$(<"$FIXTURE/texts/$label")"
    ok as officer approve "${IDS[$label]}"
    has_taken_effect "$label"
done
