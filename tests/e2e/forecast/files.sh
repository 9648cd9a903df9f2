#!/usr/bin/env bash
# The forecast of pinned files, of a job's several approvals, of rotations and of the TPM slot.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/forecast.sh
source "$BURSAR_SOURCE/tests/support/forecast.sh"

write_job() { install -m 755 /dev/stdin "$1" <<<$'#!/bin/bash\nbursar get db >/dev/null\nexit # '"$2"; }

behaviour "bad options are refused, and a service that is down is not taken for fine"
for when in soon 14 -3d 2031-02-30 ''; do exits 2 bursar forecast --until "$when"; done
exits 2 bursar forecast --json --prometheus
exits 4 bursar forecast
new_vault
exits 2 bursar forecast --until 2001-01-01
said "in the past"
exits 2 bursar forecast --until 9999d
said "ten years"

behaviour "with no row, the job is served"
quietly as ada put db --generate
write_job job.sh 1
approve_job db --script job.sh --job nightly
job=$APPROVAL
ok bursar forecast
same "$(cat out)" ""
said "no approved job would be refused"
ok ./job.sh

behaviour "a changed script is found, and no hash is told"
write_job job.sh 2
foresees : "$job:changed"
row_says "$job" "the script $T/job.sh has changed"
lacks rows "$(sha256sum job.sh | cut -c 1-16)"
exits 3 ./job.sh
exits 3 bursar forecast
printed "now  approval $job, job nightly, user $ME"
printed "fix: bursar request --renew $job"

behaviour "a pending renewal is mentioned, and one that is approved ends the row but not the old approval"
renewal=$(quietly as ada request --renew "$job")
foresees : "$job:changed"
same "$(row "$job" pending) $(row "$job" fix)" "$renewal bursar approve $renewal"
mend "$job" olga
foresees :
ok as ada requests --json
same "$(jq -r "select(.id == $job) | .state" out)" approved
ok ./job.sh
job=$renewal

behaviour "a version that is approved but not yet deployed is no row, and a third version is one row"
write_job staged.sh 3
staged=$(quietly as ada request --renew "$job" --from staged.sh)
quietly as olga approve "$staged"
foresees :
write_job job.sh 4
foresees : "$staged:changed"
mend "$staged" ada
job=$APPROVAL
foresees :
ok ./job.sh

behaviour "a file that is gone, or is no file, is missing"
mv job.sh moved.sh
foresees : "$job:missing"
exits 3 ./moved.sh
mkfifo job.sh
foresees : "$job:missing"
rm job.sh
ln -s moved.sh job.sh
foresees : "$job:changed"
exits 3 ./job.sh
rm job.sh
foresees : "$job:missing"
sed -i "s|--script PATH|--script moved.sh|" rows
mend "$job" ada
foresees :
ok ./moved.sh

behaviour "a pin through a link follows the link, and a version that is kept for a while is no row"
mkdir -p releases/{1,2,3}
write_job releases/1/job.sh same
write_job releases/2/job.sh same
write_job releases/3/job.sh other
ln -s releases/1 current
approve_job db --script "$T/current/job.sh"
linked=$APPROVAL
ln -sfn releases/2 current
foresees :
ok current/job.sh
ln -sfn releases/3 current
foresees : "$linked:changed"
row_says "$linked" "$T/current/job.sh has changed"
exits 3 current/job.sh
mend "$linked" ada --keep-old 1d
ok current/job.sh
foresees :

behaviour "so a rollback is foreseen to stop when that while is over"
ln -sfn releases/2 current
foresees --until 23h :
foresees : "$linked:ends"
row_says "$linked" "the newer approval $APPROVAL would not serve either"
for id in "$linked" "$APPROVAL"; do quietly as olga revoke "$id" --reason retired; done

behaviour "a program is checked as a script is"
cp "$(command -v fetcher)" program
approve_job db --program program
program=$APPROVAL
program_gets() { same "$(./program <<<db | head -c 1)" "$1"; }
program_gets 0
echo >>program
foresees : "$program:changed"
row_says "$program" "the program $T/program"
program_gets 3
mend "$program" ada
foresees :
program_gets 0

behaviour "a changed hook is found, and the command that mends it survives an odd path and reason"
hook="$T/the hook's \$name"
install -m 755 /dev/stdin "$hook" <<'HOOK'
#!/bin/bash
[[ $1 == change ]] || { cmp -s /dev/fd/3 target || [[ ! -e target ]]; exit; }
cat <&4 >target
[[ ! -e stall ]] || { touch stalled && read -r <gate; }
HOOK
approve_job db --rotate-with "$hook" --reason "it's \$(due)"
rotation=$APPROVAL
foresees :
echo >>"$hook"
foresees : "$rotation:changed"
exits 3 bursar rotate db --hook "$hook" --grace 0s
mend "$rotation" ada
foresees :

behaviour "a rotation that is running is no row, and one that was interrupted stops each job"
mkfifo gate
touch stall
bursar rotate db --hook "$hook" --grace 0s 2>/dev/null &
rotator=$!
eventually test -e stalled
foresees :
exec 7<>gate
{ kill -KILL $rotator && wait $rotator; } 2>/dev/null || true
echo >&7
rm stall
restart_service +2m
exits 3 bursar forecast --json
cp out rows
same "$(jq -r .kind rows | xargs)" "rotation rotation"
exits 4 ./moved.sh
ok eval "$(jq -rs '.[0].fix' rows) --grace 0s"
foresees :
ok ./moved.sh

behaviour "a TPM slot that would not open is found while the vault still serves"
extend_pcr 7
foresees : 0:tpm
row_says 0 "PCR 7 changed"
ok ./moved.sh
restart_service +2m
exits 4 ./moved.sh
exits 4 bursar forecast
quietly as ada unlock
foresees : 0:tpm
mend 0 ada
foresees :
restart_service +2m
ok ./moved.sh

behaviour "a TPM that does not answer is not taken for fine"
kill_tpm
foresees : 0:no-tpm
