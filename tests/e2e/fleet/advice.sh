#!/usr/bin/env bash
# What a member advises for a refused job is pasted at the authority, and the job then runs.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/fleet.sh"

# paste FILE: runs the command that ends the file's last line of advice in a shell, with `ada`'s
# card, and has `olga` sign what it files. Leaves the id in $APPROVAL.
paste() {
    local advice
    advice=$(sed -nE 's/.*: (bursar (request|put) .*)/\1/p' "$1" | tail -n 1)
    holds grep -qF '# at the authority' <<<"$advice"
    APPROVAL=$(
        # shellcheck disable=SC2317 # the advice calls it
        bursar() { command bursar "$@" --card pkcs11:token=ada --yes --pin-fd 9 9<<<"$FIRST_PIN"; }
        quietly eval "$advice"
    )
    cp set-up.err pasted.err
    quietly as olga approve "$APPROVAL" >/dev/null
}
job() { BURSAR_SOCKET=$T/one/bursar.sock "$T/job.sh"; }

new_authority
add_hosts one two
for name in plain pinned grouped unit; do quietly as ada put $name --kind key <<<$name; done

behaviour "a job that was never approved"
holds is_refused one plain
paste err
eventually gets one plain plain
exits 3 bursar get plain
lacks err --host
lacks err 'at the authority'

behaviour "a field that the secret lacks"
exits 2 on one get plain:username
paste err
eventually gets one plain:username TEXT

if ((EUID == 0)); then
    behaviour "a unit's credential"
    is_silent load-credential one/credentials.sock 'unit/pay@a\x2db.service/unit'
    eventually grep -F 'bursar request unit' one/service.log
    paste one/service.log
    settled one
    same "$(load-credential one/credentials.sock 'unit/pay@a\x2db.service/unit')" unit
else
    echo "SKIPPED: a unit's credential needs root"
fi

behaviour "a script that has changed"
install /dev/stdin job.sh <<<$'#!/bin/bash\nbursar get pinned\nexit'
approve_job pinned --host one --host two --script job.sh
eventually job
echo >>job.sh
exits 3 job
cp err changed
mv job.sh only-there.sh
exits 2 as ada request --renew "$APPROVAL"
said 'add --from COPY'
mv only-there.sh job.sh
paste changed
eventually job

behaviour "the old approval, which the authority still holds, is no trouble when it is sent again"
quietly bursar backup vault.backup
signed restore vault.backup
signed fleet resume
settled one
ok job
ok on one status
lacks err 'not taken up again'
truncate -s -1 job.sh
exits 3 job
echo >>job.sh

behaviour "an approval that has ended, for a script that the authority lacks and a host that has left"
quietly as olga revoke "$APPROVAL" --reason mistake
quietly as ada fleet remove two --reason retired >/dev/null
settled one
exits 3 job
mv job.sh only-there.sh
paste err
has pasted.err 'host two is left out'
has pasted.err 'the same versions as before'
mv only-there.sh job.sh
eventually job

behaviour "a host that has left the approval's group"
signed fleet group all --add one
approve_job grouped --group all
eventually gets one grouped grouped
signed fleet group all --remove one
eventually is_refused one grouped
paste err
eventually gets one grouped grouped

behaviour "a rotation is sent to the authority"
exits 3 on one rotate plain --hook /bin/true
said 'run this at the authority'

behaviour "a change for a host that does not hear says so, and one for no host does not"
ok as ada put plain <<<second
lacks err WARNING
settled one
stop_courier one
restart_service +20m
ok as olga revoke "$APPROVAL" --reason retired
said 'has not reached host one'
ok as ada put local --generate
lacks err WARNING
