#!/usr/bin/env bash
# One secret's proof, checked by the commands that its own summary gives.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

printf '#!/bin/sh\n' >hook && chmod +x hook
new_vault
quietly as ada put db --generate
approve_job db
earlier=$APPROVAL
bursar get db >/dev/null
quietly as ada remove db
quietly as ada put db <<<'Zk4#qW9v-Xr2m'
quietly as ada put db2 --generate --field username=blue
quietly as ada put db2 --generate --standby --field username=green
approve_job db2 db --job payroll
job=$APPROVAL
approve_job db db2 --rotate-with ./hook
for name in db db db2; do bursar get $name >/dev/null; done

# proves NAME [ARCHIVE]... : VERDICTS
proves() {
    rm -rf proof
    ok as olga audit secret "$1" proof "${@:2:$#-3}" --json
    same "$(jq -r '"\(.complete), \(.age), \(.approval)"' out)" "${*: -1}" "$(<proof/summary.txt)"
}
checks_out() (
    cd "$1" && sed -n 's/^  [$>] //p' summary.txt | BURSAR_SOCKET=$T/no.sock sh -e >"$T/checked" &&
        ! grep FAILED "$T/checked"
)

behaviour "it has this secret's approvals and fetches, and none of an earlier one of that name"
proves db : "true, met, met"
same "$(jq .fetches out)" 2
has proof/summary.txt "Job: payroll"
has proof/summary.txt "approval signed by olga"
holds test -e "proof/approval-$job.sig" -a ! -e "proof/approval-$earlier.sig"
same "$(jq -r .subject proof/records.jsonl | sort -u)" db
lacks proof 'Zk4#qW9v'
ok checks_out proof
same "$(grep -c 'Verified OK' checked)" 4

behaviour "the checks find a fetch that was left out, a changed text and another's attestation"
spoiled() { rm -rf copy && cp -r proof copy && (cd copy && "$@") && exits 1 checks_out copy; }
spoiled sed -i '/"event":"get"/d' records.jsonl
spoiled sed -i '/"event":"get"/d' records.jsonl trail.jsonl
spoiled sed -i s/payroll/ledger/ "approval-$job.txt"
spoiled sh -c "for end in txt sig; do cp approval-$APPROVAL.attestation.\$end approval-$job.attestation.\$end; done"

behaviour "an auditor may write it"
add_person iris auditor
ok as iris audit secret db for-iris
holds cmp {proof,for-iris}/"approval-$job.txt"

behaviour "a failure leaves no folder, and no folder is overwritten"
exits 2 as olga audit secret db proof
exits 2 as olga audit secret absent other
exits 2 as olga audit secret db other mou.txt
exits 3 as ada audit secret db other
is_silent find . -maxdepth 1 -name 'other*'

# The rotation leaves the standby account ageing, and the rollback keeps a password's age.
restart_service +20d
quietly as olga report --date yesterday >/dev/null
restart_service +31d
quietly as olga report --date yesterday >/dev/null
archive=$(quietly as olga audit archive --before "$(day 1)" --json | jq -r .file)
quietly bursar rotate db2 --hook ./hook
quietly bursar rotate db --hook ./hook --grace 0s
quietly as ada rollback db
quietly typing olga "$(lines "$FIRST_PIN" 'Wm3%hJc8-Pz6v')" pin change
pins[olga]='Wm3%hJc8-Pz6v'

behaviour "without the archive it says what is missing, and finds no clause met"
proves db : "false, not shown, not shown"
has proof/summary.txt "INCOMPLETE: records 1 to"
sed 's/$/\r/' "$archive" | iconv -t UTF-16 >saved.jsonl
proves db saved.jsonl : "true, met, met"
has proof/summary.txt "rollback by ada"
ok checks_out proof
exits 1 as olga audit secret db other "$archive" "$archive"

behaviour "a password that was kept too long is an exception for good, unless a waiver covered it"
waive --secret db --clause '6.a(7)' --expires 70d
restart_service +95d
proves db "$archive" : "true, waived, met"
has proof/summary.txt "Waives: 6.a(7)"
quietly bursar rotate db2 --hook ./hook
proves db2 "$archive" : "true, not met, met"

behaviour "so is the time after the waiver's end, and a fetch after a revocation"
quietly as olga revoke "$job" --reason retired
record "$(at 102 0)" get 0 54321 db "$job" "" "version 3" | write_history +105d
proves db "$archive" : "true, not met, not met"
has proof/summary.txt "revocation signed by olga"
ok checks_out proof

behaviour "a damaged trail fails the command"
edit_live_store "UPDATE audit SET detail = 'version 9' WHERE event = 'get'"
exits 1 as olga audit secret db damaged "$archive"
has damaged/summary.txt DAMAGED
