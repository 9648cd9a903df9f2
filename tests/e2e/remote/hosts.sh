#!/bin/bash
# What --via says of a host that it cannot use, and what the relay refuses.
# shellcheck source=tests/support/sshd.sh
source "$(dirname "$0")/../../support/sshd.sh"

start_sshd
start_service
init_vault --seal card
add_person olga isp

behaviour "what a Host entry sets up for logins does not get in the way"
ok bursar status --via staff@for-logins --json
same "$(jq -r .state out)" unlocked

behaviour "a name that ssh or a shell would take for more is refused"
# shellcheck disable=SC2016 # they must stay as they are
for name in '' -V '-oProxyCommand=touch ran' staff@-V 'pay01 true' 'pay01;true' '$(true)' $'pay01\n'; do
    exits 2 bursar status --via "$name"
    said 'take one host as ssh names it'
done
holds test ! -e ran

behaviour "each way in which a host cannot be used is named, before the PIN is asked for"
exits 4 bursar requests --via down
said 'Connection refused' && said 'cannot reach down through ssh'
exits 1 env PATH=/nowhere "$BURSAR_BUILD/bin/bursar" requests --via pay01
said 'cannot run ssh'
# with_shell LINE STATUS WORDS: the host's shell starts with that line.
with_shell() {
    echo "$1" >$HOST/home/.bashrc
    exits "$2" bursar requests --via pay01
    said "$3"
}
with_shell 'PATH=/nowhere' 1 'pay01 has no bursar command'
with_shell 'bursar() { command bursar a-later-command; }' 1 'Bursar on pay01 is too old'
with_shell 'echo This account is closed.; exit 1' 1 'the host said: This account is closed.'
with_shell 'yes' 1 'keep its start-up files quiet'
with_shell 'bursar() { printf "\nbursar relay 1\nYou have mail.\n"; cat >/dev/null; }' 1 'may write to its output'
rm $HOST/home/.bashrc

behaviour "no job's request is served through the relay, whoever it claims to speak for"
quietly as ada put payroll <<<'Vb7#kq2-Zp9x'
approve_job payroll
ok bursar get payroll
ok python3 "$BURSAR_SOURCE/tests/rig/remote/relayed.py" payroll
same "$(<out)" "$(lines \
    'open: 0' 'status: 0' \
    'get: 3 a job runs on this host, and cannot ask through --via' \
    'get: 3 a job runs on this host, and cannot ask through --via' \
    'check: 3 a job runs on this host, and cannot ask through --via' \
    'rotation.begin: 3 a job runs on this host, and cannot ask through --via' \
    'get: 2 the request names no open channel' \
    'get: 2 the request names no open channel')"
exits 1 terminal bursar relay <<<exited
printed 'not run by hand'

behaviour "no command for people opens a connection that ignores --via"
same "$(cd "$BURSAR_SOURCE/cli" && grep -rl --include='*.c' 'connection_open[_a-z]*(' . | cut -d/ -f2 | sort -u | xargs)" \
    'courier dropins jobs relay remote'
