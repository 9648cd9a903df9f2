#!/usr/bin/env bash
# The drop-ins, called by their documented conventions, with good input and bad.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

PASSWORD='Zk4#q,W9v-Xr2m'
QUERY='Query=Safe=pay;Folder=Root;Object=db'
new_vault
DESTDIR=$T/staged ok cmake --install "$BURSAR_BUILD/cli/dropins" --prefix /p
PATH=$BURSAR_BUILD/libexec/bursar:$PATH
quietly as ada put pay/db --field username=payroll --field host=db1 --field port=5432 <<<"$PASSWORD"
quietly as ada put pay/bare <<<"$PASSWORD-7"
quietly as ada put pay/pinned <<<"$PASSWORD-9"
printf 'Yt6#bNv3-kWs7!Je\nusername=other' >two-lines
printf 'Yt6#bNv3%01100d' 0 >long
for name in two-lines long; do quietly as ada put $name --kind key < <(cat $name); done
approve_job pay/db pay/bare two-lines long --expires 2d

sdk() { clipasswordsdk GetPassword -p AppDescs.AppID=Payroll "$@"; }
gave() { holds cmp out <(printf %s "$1"); }
last_detail() { sqlite3 -readonly state/vault.db "SELECT detail FROM audit WHERE event = 'get' ORDER BY rowid DESC LIMIT 1"; }
fetches() { sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'get'"; }

behaviour "each name is installed as a link to the one program"
for name in clipasswordsdk askpass git-credential ansible-vault-client summon-provider; do
    same "$(readlink staged/p/libexec/bursar/$name)" ../../bin/bursar
done

behaviour "clipasswordsdk writes the items of -o in their order, in any letter case"
ok sdk -p "$QUERY" -o Password
gave "$PASSWORD"$'\n'
ok clipasswordsdk getpassword -D '@#@' -O 'passprops.USERNAME, PASSWORD,PassProps.Address,passwordchangeinprocess' \
    -P 'query=object=db; FOLDER=root;safe=pay;' -p appdescs.appid=x -p queryformat=exact -p ConnectionTimeout=30
gave "payroll@#@$PASSWORD@#@db1@#@false"$'\n'
ok sdk -p 'Query=Safe=pay;Object=db' -o PassProps.Port,PassProps.Database,PasswordChangeInProcess
gave $'5432,<na>,false\n'

behaviour "the application id is recorded, cannot pass for more, and grants nothing"
ok sdk -p "$QUERY" -p $'Reason=close\'; job x\n' -o Password
holds grep -qF "; claimed application 'Payroll'; claimed reason 'close?? job x?'" <(last_detail)
exits 3 sdk -p 'Query=Safe=pay;Object=pinned' -o Password
said "APPAP004E pay/pinned is not approved"
gave ''
holds grep -qF "claimed application 'Payroll'" <(last_detail)

behaviour "it names what it does not support"
before=$(fetches)
while read -r named words; do
    read -ra words <<<"$words"
    exits 2 sdk "${words[@]}"
    said "$named"
    gave ''
done <<CASES
UserName -p $QUERY;UserName=x -o Password
Root\\Old -p Query=Safe=pay;Folder=Root\\Old;Object=db -o Password
Safe -p Query=Object=db -o Password
twice -p $QUERY;Safe=other -o Password
character -p $QUERY:host -o Password
Regexp -p $QUERY -p QueryFormat=Regexp -o Password
Colour -p $QUERY -p Colour=red -o Password
Secret -p $QUERY -o Password,Secret
PassProps.a-b -p $QUERY -o PassProps.a-b
-x -p $QUERY -x 1 -o Password
value -p $QUERY -o
missing -p $QUERY
limit -p $QUERY -o $(printf 'Password,%.0s' {1..65})
CASES
exits 2 clipasswordsdk SetPassword
said SetPassword
exits 2 clipasswordsdk GetPassword -p "$QUERY" -o Password
said "AppDescs.AppID is missing"

behaviour "askpass fetches nothing for any other question"
export BURSAR_ASKPASS_SECRET=pay/db
for prompt in '' $'The authenticity of host \'password\' can\'t be established.\nAre you sure you want to continue connecting (yes/no/[fingerprint])? ' \
    "Please type 'yes', 'no' or the fingerprint: " 'Allow use of key password?' '(u@password) Verification code: ' \
    "Enter u@h's new password: " '(u@h) Current password: ' 'Enter same passphrase again: ' 'Enter PIN for authenticator: ' \
    'Enter passphrase (empty for no passphrase): ' 'Bad passphrase, try again for key: ' "Password for 'https://u@h': "; do
    exits 1 askpass "$prompt"
    gave ''
done
SSH_ASKPASS_PROMPT=confirm exits 1 askpass 'Password: '
BURSAR_ASKPASS_SECRET='' exits 1 askpass 'Password: '
said BURSAR_ASKPASS_SECRET

behaviour "git's store and erase change and fetch nothing"
for action in store erase; do is_silent git-credential pay/db $action <<<$'host=db1:5432\npassword=x\n'; done

behaviour "no drop-in shows a value on a terminal"
exits 6 terminal clipasswordsdk GetPassword -p AppDescs.AppID=x -p "$QUERY" -o PassProps.UserName,Password </dev/null
for words in 'askpass Password:' 'summon-provider pay/db' 'ansible-vault-client --vault-id pay/db' 'git-credential pay/bare get'; do
    read -ra words <<<"$words"
    exits 1 terminal --stdin /dev/null "${words[@]}" </dev/null
    printed "never shown on a terminal"
done
same "$(fetches)" "$before"

behaviour "askpass answers the usual questions"
for prompt in "new@old's password: " '(u@h) Password: ' $'(u@h) Authorised use only.\nLDAP password:' '[sudo] password for new: ' \
    '[sudo] Passwort für u: ' "Enter passphrase for key '/new key': " 'Enter passphrase: '; do
    ok askpass "$prompt"
    gave "$PASSWORD"$'\n'
done

behaviour "a value that its reader would cut short is refused"
for name in two-lines long; do
    BURSAR_ASKPASS_SECRET=$name exits 1 askpass Password:
    gave ''
done
exits 1 git-credential two-lines get <<<host=db1
gave ''

behaviour "git-credential answers for the secret's host, port and user alone"
for question in 'host=DB1:5432' $'protocol=https\r\nhost=db1:5432\r\nusername=payroll\r'; do
    ok git-credential pay/db get <<<"$question"
    gave $'username=payroll\npassword='"$PASSWORD"$'\n'
done
for question in '' host=db1 host=db1:54321 host=db1.example:5432 host=xdb1:5432 $'host=db1:5432\nusername=other' \
    $'host=db1:5432\nhost=db2' $'host=db2\n\nhost=db1:5432'; do
    is_silent git-credential pay/db get <<<"$question"
done
ok git-credential pay/bare get <<<host=anywhere
gave "password=$(bursar get pay/bare)"$'\n'

behaviour "Summon gets the exact value, and Ansible its own status for an unknown id"
ok summon-provider two-lines
holds cmp out two-lines
ok summon-provider pay/db:host
gave db1
exits 1 summon-provider absent
exits 1 summon-provider <<<pay/db
gave ''
exits 2 ansible-vault-client --vault-id absent
exits 1 ansible-vault-client
BURSAR_SOCKET=$T/absent exits 1 ansible-vault-client --vault-id=pay/db
said "cannot reach"

behaviour "the job is the script that ran the drop-in, also through a link of another name"
ln -s "$BURSAR_BUILD/libexec/bursar/summon-provider" first && ln -s first bursar
cat >job.sh <<'JOB'
#!/bin/bash
a=$(clipasswordsdk GetPassword -p AppDescs.AppID=x -p 'Query=Safe=pay;Object=pinned' -o Password) || exit
b=$(./bursar pay/pinned) && [[ $a && $a == "$b" ]]
JOB
chmod +x job.sh && cp job.sh other.sh
approve_job pay/pinned --script job.sh
ok ./job.sh
exits 3 ./other.sh

behaviour "a rotation shows as a change in process"
cat >hook <<'HOOK'
#!/bin/bash
[[ $1 != verify ]] || { [[ $(cat <&3) == Zk4#q,* ]]; exit; }
touch started && read -r <gate
exit 1
HOOK
chmod +x hook && mkfifo gate
approve_job pay/db --rotate-with ./hook
bursar rotate pay/db --hook ./hook 2>rotate.log &
rotation=$!
eventually test -e started
ok sdk -p "$QUERY" -o PasswordChangeInProcess
gave $'true\n'
exits 4 sdk -p "$QUERY" -p FailRequestOnPasswordChange=true -o Password
said APPAP282E
echo >gate
wait $rotation || true

behaviour "success writes nothing to stderr, even when bursar would warn"
restart_service +88d
approve_job pay/bare --reason later
ok bursar get pay/bare
said "must be changed by"
ok sdk -p 'Query=Safe=pay;Object=bare' -p FailRequestOnPasswordChange=true -o Password
same "$(<err)" ''
lacks all-errors "$PASSWORD"
lacks service.log "$PASSWORD"
