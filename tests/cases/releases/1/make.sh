#!/usr/bin/env bash
# Made this folder's fixture, with BURSAR_BUILD naming a build of release 1 (commit c4bc270, store
# format 1). Never run it with a later build: see docs/internals/releases.md.
RELEASE=${RELEASE:-$(dirname "$0")}
source "$(dirname "$0")/../../../support/release.sh"
[[ ! -e $RELEASE/fixture.tar.xz ]] || die "this release is pinned already"

# Records can be archived after 30 days, so the vault is older than that.
FIRST_DAY=2026-04-20 LAST_DAY=2026-06-01
OPENED=${LAST_DAY}T10:00:00Z
PIN=$FIRST_PIN DATABASE_PASSWORD=the-password-of-a-role
declare -A IDS=() PENDING=()
mkdir -p "$FIXTURE/values" "$JOBS"

# A value's last version is kept in values/, for the tests to compare with.
store() {
    mkdir -p "$(dirname "$FIXTURE/values/$1")"
    printf %b "$2" >"$FIXTURE/values/$1"
    quietly as owner put "$1" "${@:3}" <"$FIXTURE/values/$1"
}
store_keys() { local name && for name; do store "$name" "the value of $name" --kind key; done; }

# files LABEL ACCOUNT COMMAND...: keeps the request's id under the label.
files() { IDS[$1]=$(quietly as "${@:2}"); }
sign() { quietly as "${OFFICER:-officer}" approve "$1" >/dev/null; }
approved() { files "$@" && sign "${IDS[$1]}"; }
# job LABEL OPTION OF request...: an approval for the secret of that name.
job() { approved "$1" owner request "$1" --reason 'the nightly run' "${@:2}"; }
# pending MACHINE LABEL ACCOUNT COMMAND...
pending() { files "${@:2}" && PENDING[$2]=$1; }

invite() { quietly as admin user add "$1" --role "$2" --unix-user "${3:-batch}"; }
enrol() {
    new_card "$1" "${3:-ec}"
    quietly typing "$1" "$(lines "$2" "$FACTORY_PIN" "$PIN")" enroll "$1"
}
person() { enrol "$1" "$(invite "$1" "$2")" "${3:-ec}"; }

# keep MACHINE STATE TPM
keep() {
    mkdir -p "$FIXTURE/$1/tpm"
    cp -a "$2" "$FIXTURE/$1/state"
    cp -a "$3"/*.permall "$FIXTURE/$1/tpm"
}
keep_machine() { power_off && keep "$1" "$T/state" "$T/tpm"; }
keep_host() { stop_host "$1" && stop_tpm "$1-tpm" && keep "$1" "$T/$1/state" "$T/$1-tpm"; }

script() { lines "${@:2}" >"$JOBS/$1" && chmod 755 "$JOBS/$1"; }

# A refusal records the script that asked. So that is a job, and never this one with its path.
behaviour "the jobs' files"
script nightly.sh '#!/bin/sh' 'bursar get "$@"' 'exit'
script renewed.sh '#!/bin/sh' 'bursar get job/renewed' 'exit'
script renewing.sh '#!/bin/sh' 'bursar get job/renewing' 'exit'
script changed.sh '#!/bin/sh' 'bursar get job/changed' 'exit'
script wire.py '#!/usr/bin/python3' 'import os, runpy' 'runpy.run_path(os.environ["WIRE_RIG"], run_name="__main__")'
cat >"$JOBS/hook" <<'HOOK'
#!/bin/sh
# The target is a file. With $STOP set, `bursar rotate` is killed once the target has changed.
target=$(dirname "$0")/target-${2##*/}
cmp -s /dev/fd/3 "$target" || exit 1
[ "$1" = verify ] || { cat <&4 >"$target" && { [ -z "$STOP" ] || kill -KILL "$STOP"; }; }
HOOK
chmod 755 "$JOBS/hook"
cc -O2 -s -I "$BURSAR_SOURCE/vault" -o "$JOBS/client" "$BURSAR_SOURCE/tests/rig/jobs/fetcher.c" \
    "$BURSAR_BUILD/lib/libbursar.a"
# shellcheck disable=SC2034 # for facts.sh
CLIENT_MACHINE=$(uname -m)
lines '# A map' 'PAYROLL=job/user' '' 'LEDGER=waived/weak' >"$JOBS/job.map"
for filter in json yaml shell xml url properties pgpass; do
    echo "$filter: {{ bursar:job/awkward | $filter }}"
done >"$JOBS/job.template"
echo 'plain: {{ bursar:job/user }} {{ left.alone }}' >>"$JOBS/job.template"
lines 'Background: The ledger runs on a system from 1994.' 'Area of non-compliance: Its passwords are short' \
    '  and cannot be changed.' 'Risk: They could be guessed.' 'Justification: Payroll depends on it.' \
    'Compensating controls: It is reachable from one host only.' >"$FIXTURE/petition.txt"
petition=(--petition "$FIXTURE/petition.txt")

script notify '#!/bin/sh' 'cat >/dev/null'
lines "state = $SITE/state" "socket = $SITE/bursar.sock" 'tcti = none' 'journal = none' 'report_format = html' \
    "report_program = $JOBS/notify" "incident_program = $JOBS/notify" >"$FIXTURE/bursard.conf"

behaviour "accounts and keyslots"
set_clock "${FIRST_DAY}T09:00:00Z"
start_tpm
start_service
new_card admin
quietly typing admin "$(lines "$FACTORY_PIN" "$PIN")" init --admin admin --allow-pin-fd --pcrs 0,7 >/dev/null
person officer isp
sign "$(person officer2 isp rsa)"
person owner owner
person manager ism
person custodian1 owner
person custodian2 owner rsa
quietly as admin keyslot add custodian1 custodian2
quietly as custodian1 keyslot add
approved two-cards custodian2 keyslot add
quietly as admin rekey

person locked-out owner
for _ in 1 2 3 4 5; do exits 5 typing locked-out wrong-pin list; done
password=$(invite leaver owner leaver)
restart_service_for leaver
enrol leaver "$password"
restart_service
person removed owner

behaviour "settings"
quietly as admin settings set site_words ledgerhouse,payday
quietly as admin settings set refuse_overdue yes
quietly as admin settings set min_length 12
approved setting admin settings set min_length 10

behaviour "secrets and approvals"
OLD_PASSWORD='Zk4#qW9v-Xr2m' PREVIOUS_PASSWORD='Wm3!zKp8_Hd5q'
store job/user "$OLD_PASSWORD"
store job/user "$PREVIOUS_PASSWORD"
store job/user 'hV4+nq8-Zr2!pw'
job job/user --user batch "${petition[@]}"
store job/binary '\x00\xff\r\n two lines\n' --kind key --raw
store job/awkward "a'b\"c\\\\d:<e>&f=é" --kind key
store_keys job/{rsa,script,program,unit,wire,renewed,renewing,changed,root,leaver,orphan,revoked,denied,expired,removed}
approved several owner request job/binary job/awkward --user batch --expires 2027-01-31 \
    --reason "$(printf 'two lines\nUnix user: root (uid 0)\twith a tab, \\, é and \xe2\x80\xae, %0200d' 0)"
OFFICER=officer2 job job/rsa --user batch
job job/script --user batch --script "$JOBS/nightly.sh"
job job/program --user batch --program "$JOBS/client"
job job/wire --user batch --script "$JOBS/wire.py"
job job/unit --unit payroll.service
job job/root --user root
job job/leaver --user leaver
job job/expired --user batch --expires 7d
job job/revoked --user batch
quietly as officer revoke "${IDS[job/revoked]}" --reason 'the job was retired'
files job/denied owner request job/denied --user batch --reason 'to try something'
quietly as officer deny "${IDS[job/denied]}" --reason 'not a job'
job job/removed --user batch
quietly as owner remove job/removed
store job/removed 'another secret of the same name' --kind key

for name in renewed renewing changed; do
    job job/$name --user batch --script "$JOBS/$name.sh"
    ok "$JOBS/$name.sh"
    cp -p "$JOBS/$name.sh" "$JOBS/$name.old"
    echo '# The second version' >>"$JOBS/$name.sh"
done
approved renewal owner request --renew "${IDS[job/renewed]}"
ok "$JOBS/renewed.sh"
approved unused-renewal owner request --renew "${IDS[job/renewing]}"

quietly as owner transfer job/orphan removed
approved job/orphan removed request job/orphan --user batch --reason 'asked for by someone who has left'
quietly as admin transfer job/orphan owner
quietly as admin user remove removed >/dev/null
quietly as admin user disable leaver >/dev/null

behaviour "waivers"
IDS[secret-waiver]=$(store waived/weak ledger94 "${petition[@]}")
sign "${IDS[secret-waiver]}"
job waived/weak --user batch
IDS[revoked-waiver]=$(store waived/revoked ledger95 "${petition[@]}")
sign "${IDS[revoked-waiver]}"
job waived/revoked --user batch
quietly as officer revoke "${IDS[revoked-waiver]}" --reason 'the ledger takes long passwords now'
approved ageing-waiver owner waiver request --secret waived/weak --clause 6.a.7 "${petition[@]}"
approved account-waiver admin waiver request --account custodian1 --clause 6.a.8 "${petition[@]}"
approved vault-waiver admin waiver request --vault --clause 6.a.18 "${petition[@]}"

behaviour "an import"
mkdir "$JOBS/imported"
lines '[database]' 'password = Bn6%xGt4+Yc7j' >"$JOBS/imported/report.ini"
mkdir -p "$FIXTURE/values/imported/report"
printf %s 'Bn6%xGt4+Yc7j' >"$FIXTURE/values/imported/report/password"
approved import owner import "$JOBS/imported" --prefix imported --user batch

behaviour "rotations"
store rotation/ready 'Rt5%kWb2-x7Qz'
store rotation/unfinished 'Fy9@mDs4_c3Kv'
store rotation/pending 'Gp2^zHw6+n8Tj'
for name in ready unfinished pending; do cp "$FIXTURE/values/rotation/$name" "$JOBS/target-$name"; done
approved rotated owner request rotation/{ready,unfinished,pending} --user batch --reason 'the nightly run'
approved rotation owner request rotation/{ready,unfinished} --user batch --rotate-with "$JOBS/hook" --reason monthly
ok bursar rotate rotation/ready --hook "$JOBS/hook" --grace 0s
cp "$JOBS/target-ready" "$FIXTURE/values/rotation/ready"

behaviour "six weeks later: a sign-off, an archive, a compromise and emergencies"
exits 3 "$JOBS/nightly.sh" job/denied
set_clock "${LAST_DAY}T09:00:00Z"
restart_service
quietly as manager report --date $FIRST_DAY --sign-off --note 'all of it was set-up' >/dev/null
quietly as manager audit archive --before 2026-04-21 >/dev/null

store exposed/compromised 'Jd8&vRn3=Lq6w'
job exposed/compromised --user batch
ok bursar get exposed/compromised
quietly as officer compromised exposed/compromised --reason 'it was in a log' >/dev/null
store_keys exposed/{taken,approved}
approved emergency-taken custodian1 emergency request exposed/taken --reason 'restore by hand'
quietly as custodian1 emergency get exposed/taken >/dev/null
approved emergency-approved custodian1 emergency request exposed/approved --reason 'restore by hand' --expires 4h

behaviour "a fleet"
way() { echo "host=$POSTGRES_DIR dbname=postgres user=$1"; }
joins() {
    start_host "$1"
    quietly on "$1" fleet join --authority "$fingerprint" --database "$(way "$1")" --password \
        <<<$DATABASE_PASSWORD >/dev/null
    start_courier "$1"
    IDS[$1]=$(application_of "$1")
}
start_fleet_database
fingerprint=$(quietly as admin fleet init --database "$(way authority)" --password <<<$DATABASE_PASSWORD)
start_courier authority
joins member
sign "${IDS[member]}"
approved group admin fleet group payroll --add member
approved limit admin fleet limit 48h
store_keys fleet/{host,group,script,revoked,late}
job fleet/host --user batch --host member
job fleet/group --user batch --group payroll
job fleet/script --user batch --host member --script "$JOBS/nightly.sh" --from "$JOBS/nightly.sh"
job fleet/revoked --user batch --host member
eventually "$JOBS/nightly.sh" fleet/revoked --socket "$T/member/bursar.sock"
quietly as officer revoke "${IDS[fleet/revoked]}" --reason 'the job was retired'
settled member
quietly bursar backup "$FIXTURE/vault.backup"
joins applicant
PENDING[applicant]=authority
keep_host applicant
# Each end is left with something that the other has not had: a record, and an approval.
stop_courier member
ok on member get fleet/host
keep_host member
job fleet/late --user batch --host member

behaviour "what is left unfinished"
approved after-backup owner request job/denied --user root --reason 'approved after the backup'
# shellcheck disable=SC2016 # for the inner shell
exits 137 bash -c 'STOP=$$ exec bursar rotate rotation/unfinished --hook "$0" --grace 0s' "$JOBS/hook" 2>/dev/null
store_keys pending/{job,emergency} job/lapsing
job job/lapsing --user batch --expires 30m
IDS[waiver]=$(store pending/weak ledger96 "${petition[@]}")
PENDING[waiver]=authority
job pending/weak --user batch
pending authority job owner request pending/job --user batch --script "$JOBS/nightly.sh" --reason 'a new job'
pending authority renew owner request --renew "${IDS[job/changed]}"
pending authority rotate owner request rotation/pending --user batch --rotate-with "$JOBS/hook" --reason monthly
pending authority emergency custodian2 emergency request pending/emergency --reason 'restore by hand' --expires 4h
pending authority looser admin settings set refuse_overdue no
IDS[officer]=$(person officer3 isp)
PENDING[officer]=authority
quietly as admin keyslot add owner
pending authority keyslot owner keyslot add
pending authority tpm-slot admin keyslot reseal --pcrs 7
pending authority regroup admin fleet group ledger --add member
pending authority fleet-limit admin fleet limit 96h
# shellcheck disable=SC2034 # for facts.sh
ONE_TIME_PASSWORD=$(invite invited owner)

behaviour "evidence"
quietly bursar audit key >"$FIXTURE/vault.pem"
quietly as manager audit export >"$FIXTURE/export.jsonl"
quietly as manager audit approval "${IDS[several]}" "$FIXTURE/proof" >/dev/null
quietly as manager audit approval "${IDS[job/rsa]}" "$FIXTURE/proof" >/dev/null
quietly as manager audit approval "${IDS[job/revoked]}" "$FIXTURE/proof" >/dev/null
quietly as manager audit sign-off $FIRST_DAY "$FIXTURE/proof" >/dev/null
quietly bursar inject "$JOBS/job.template" >"$FIXTURE/job.filled"

stop_courier authority
# A failed login on a locked vault stays a note until the next unlock.
quietly as admin lock
exits 5 typing custodian2 wrong-pin unlock
keep_machine authority
pg_dump --username=postgres --schema=bursar postgres | grep -vE '^\\(un)?restrict ' >"$FIXTURE/database.sql"
cp -a "$T/tokens" "$JOBS" "$FIXTURE"

behaviour "a restore at each of its steps"
boot authority
pending replacing replace admin restore "$FIXTURE/vault.backup"
keep_machine replacing
boot new
pending restoring restore admin restore "$FIXTURE/vault.backup"
keep_machine restoring
boot restoring
sign "${IDS[restore]}"
pending resuming fleet-resume admin fleet resume
keep_machine resuming

behaviour "what the release says of all that"
set_clock $OPENED
mkdir "$FIXTURE/texts"
for label in "${!PENDING[@]}"; do
    boot "${PENDING[$label]}"
    quietly as officer show "${IDS[$label]}" --json | jq -j .statement >"$FIXTURE/texts/$label"
done

boot authority
describe_contents >"$RELEASE/contents.txt"

tap() { "$JOBS/wire.py" record "$BURSAR_SOCKET" "$@" 2>>"$T/wire.log"; }
{
    lines job/user job/binary job/wire job/revoked | tap "$JOBS/client"
    tap "$JOBS/client" <<<no/such
    tap "$JOBS/client" <<<exposed/compromised
    tap "$JOBS/client" <<<rotation/unfinished
    tap bursar get job/user
    tap bursar get job/revoked
    tap bursar check job/user job/binary job/revoked
    tap bursar run --env A=job/user --file B=job/binary -- true
    tap bursar run --env A=job/user --env B=job/revoked -- true
    tap bursar status
} >"$RELEASE/wire.txt"
quietly as admin lock
{
    tap "$JOBS/client" <<<job/user
    tap bursar get job/user
    tap bursar status
} >"$RELEASE/wire-locked.txt"

boot authority
mapfile -t events < <(entries "$RELEASE/events.txt")
same "$(describe_events "${events[@]}" | wc -l)" "${#events[@]}" "events that the service knows"
{ describe_commands && describe_library; } >"$T/interface"
describe_probes >>"$T/interface"
sort -u "$T/interface" >"$RELEASE/interface.txt"

{
    echo '# shellcheck shell=bash disable=SC2034'
    echo '# Written by make.sh. The PINs and passwords open nothing but this fixture.'
    for name in FIRST_DAY OPENED PIN DATABASE_PASSWORD ONE_TIME_PASSWORD OLD_PASSWORD PREVIOUS_PASSWORD CLIENT_MACHINE; do
        echo "$name=${!name@Q}"
    done
    echo 'declare -gA IDS PENDING'
    for label in "${!IDS[@]}"; do echo "IDS['$label']=${IDS[$label]}"; done | sort -t= -k2n
    for label in "${!PENDING[@]}"; do echo "PENDING['$label']=${PENDING[$label]}"; done | sort
} >"$RELEASE/facts.sh"
tar --create --xz --sort=name --owner=0 --group=0 --numeric-owner --mtime=$OPENED \
    --file "$RELEASE/fixture.tar.xz" --directory "$FIXTURE" .
