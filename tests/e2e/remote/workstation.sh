#!/bin/bash
# People's commands from a workstation, through a real sshd.
# shellcheck source=tests/support/sshd.sh
source "$(dirname "$0")/../../support/sshd.sh"

VALUE='Vb7#kq2-Zp9x'
start_sshd
start_service
cat >$HOST/home/.bashrc <<'RC'
echo 'Welcome to pay01'
printf 'BSR\1\0\0\0\0bursar relay 1\nno line end'
echo 'a warning' >&2
echo $PPID >~/sshd.pid
RC
# For `terminal`: kills the session's sshd, and waits until ssh has ended.
DROP="kill -KILL \$(<$HOST/home/sshd.pid) && until ps -o state=,comm= --ppid \$TERMINAL_PID | grep -q '^Z ssh'; do sleep 0.02; done"

behaviour "a vault is made and staffed from the desk, past a banner and a noisy shell"
exits 4 at-desk bursar status --socket "$BURSAR_SOCKET"
said 'give --via pay01'
new_card ada
new_card olga
ok typing_afar ada "$(lines "$FACTORY_PIN" "$FIRST_PIN")" init --admin ada --allow-pin-fd --seal card
said 'Authorised use only.'
same "$(logins)" 1 "one ssh carries all of a command's connections"
ok afar ada user add olga --role isp --unix-user staff
lacks out Welcome
ok typing_afar olga "$(lines "$(<out)" "$FACTORY_PIN" "$FIRST_PIN")" enroll olga

behaviour "standard input stays the command's, and the largest value arrives whole"
ok afar ada put payroll <<<"$VALUE"
head -c 1M /dev/urandom >large.key
ok afar ada put large --kind key --raw <large.key

behaviour "a pinned file is the host's, whatever its name, and no shell reads that"
# shellcheck disable=SC2016 # it must stay as it is
SCRIPT=$HOST/home/'pay $(touch ran) "it'\''s"; ü.sh'
printf '#!/bin/sh\nbursar get payroll\n' >"$SCRIPT"
chmod 755 "$SCRIPT"
ln -s "$SCRIPT" $HOST/home/pay.sh
echo 'another file' | tee desk/pay.sh >desk/only-here.sh
ok afar ada request payroll --user staff --script pay.sh --reason nightly
PINNED=$(<out)
ok afar olga approve "$PINNED"
has <(cat out err) "$(sha256sum <"$SCRIPT" | cut -c1-32)"
ok "$SCRIPT"
printed "$VALUE"
holds test ! -e $HOST/home/ran
ok afar ada forecast
said "no approved job would be refused"
exits 2 afar ada request payroll --user staff --script only-here.sh --reason nightly
said 'on pay01: cannot find the script only-here.sh'
install -m 0 /dev/null $HOST/unreadable
exits 2 afar ada request payroll --user staff --program $HOST/unreadable --reason nightly
said 'Permission denied'

behaviour "a renewal reads its copy on the host, after the login and on the same ssh"
echo '# the next version' >$HOST/staged.sh
before=$(logins)
ok afar ada request --renew "$PINNED" --from $HOST/staged.sh
RENEWAL=$(<out)
same "$(logins)" $((before + 1))
ok as olga show "$RENEWAL" --json
printed "$(sha256sum <$HOST/staged.sh | cut -c1-32)"

behaviour "a manifest is the desk's, and its files are the host's"
for job in one two; do
    echo "# $job" >$HOST/$job.sh
    lines "[job $job]" 'secrets = payroll' 'user = staff' "script = $HOST/$job.sh" 'reason = nightly'
done >desk/jobs.ini
before=$(logins)
BURSAR_VIA='' ok afar ada apply jobs.ini --via pay01
same "$(wc -l <out) $(logins)" "2 $((before + 1))"

behaviour "a connection that drops in mid-approval approves nothing, and counts against nobody"
state_of() { quietly as olga requests --json | jq -r "select(.id == $1).state"; }
BURSAR_CARD=pkcs11:token=olga exits 4 terminal at-desk bursar approve "$RENEWAL" <<STEPS
expect PIN for olga
send $FIRST_PIN
expect [y/N]
run $DROP
send y
STEPS
printed 'the connection to pay01 was lost before this step'
same "$(state_of "$RENEWAL")" pending
is_silent jq 'select(.outcome != "ok")' <(quietly as olga audit list --event login --json)

behaviour "ssh asks its own questions at the terminal, before the PIN"
BURSAR_CARD=pkcs11:token=olga ok terminal at-desk bursar approve "$RENEWAL" --via unknown <<STEPS
expect continue connecting
send yes
expect PIN for olga
echo off
send $FIRST_PIN
expect [y/N]
send y
STEPS
same "$(state_of "$RENEWAL")" approved

behaviour "a backup, an import and an export are the desk's files"
ok afar ada backup vault.backup
holds test -s desk/vault.backup
ok afar ada restore vault.backup
echo "DB_PASSWORD=Mr5%tw8-Yd2c" >desk/job.env
exits 2 afar ada import job.env
said 'which Unix user runs the job on pay01'
exits 2 afar ada import --rewrite job.env --user staff
said 'would work only on pay01'
ok afar ada import --from env job.env
ok at-desk bursar audit key
same "$(<out)" "$(bursar audit key 2>/dev/null)"

behaviour "the host, not the desk, tries a fleet's database"
exits 4 at-desk bursar fleet join --authority 00 --database "host=$HOST/no-database user=pay01"
said 'on pay01: '
said "$HOST/no-database"

behaviour "a job's command never goes through ssh"
approve_job large
before=$(logins)
BURSAR_VIA=pay01 ok bursar get large
holds cmp out large.key
exits 4 at-desk bursar get large --socket "$BURSAR_SOCKET"
for command in 'get large' 'check large' 'inject none' 'rotate large' 'fleet courier'; do
    # shellcheck disable=SC2086 # words
    exits 2 bursar $command --via pay01
    said "must run on the service's host"
done
exits 125 bursar run --via pay01 -- true
same "$(logins)" "$before"

behaviour "doctor checks the way, and --socket is the host's"
ok at-desk bursar doctor
printed 'the service on pay01 answers through ssh'
exits 4 bursar status --via pay01 --socket $HOST/none.sock
said "on pay01: cannot reach the service at $HOST/none.sock"

behaviour "a custodian at the desk holds the vault open until the connection drops, and ssh blocks Ctrl-Z"
ok afar ada lock
is_locked() { [[ $(service_state) == locked ]]; }
BURSAR_CARD=pkcs11:token=ada exits 4 terminal at-desk bursar unlock --while-present <<STEPS
expect PIN for ada
send $FIRST_PIN
expect stays unlocked
run bursar status
run grep -E '^SigBlk:.*[89a-f]....\$' /proc/\$(pgrep --parent \$TERMINAL_PID --exact ssh)/status
run $DROP
expect the connection to pay01 was lost
STEPS
eventually is_locked
