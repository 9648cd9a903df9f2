#!/usr/bin/env bash
# askpass under OpenSSH, and git-credential under git, each against a server that checks the password.
# shellcheck source=tests/support/sshd.sh
source "$(dirname "$0")/../../support/sshd.sh"

PASSWORD='Zk4#q W9v-Xr2m' PHRASE='Yt6#bNv3-kWs7!Je'
export HOME=$T SSH_ASKPASS=$BURSAR_BUILD/libexec/bursar/askpass SSH_ASKPASS_REQUIRE=force
export BURSAR_ASKPASS_SECRET=login
passwd=$(</etc/passwd)
echo "${passwd/staff:x/staff:$(openssl passwd -5 -stdin <<<"$PASSWORD")}" >/etc/passwd
new_vault
start_sshd
quietly as ada put login <<<"$PASSWORD"
quietly as ada put phrase <<<"$PHRASE"
approve_job login phrase --program /usr/bin/ssh
by_password=(-o PreferredAuthentications=password)
fetches() { sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'get'"; }

behaviour "ssh, scp and sftp log in with a password, and the job is ssh"
ok ssh "${by_password[@]}" pay01 echo here
printed here
ok scp "${by_password[@]}" banner "pay01:$T/copy"
ok sftp "${by_password[@]}" -o BatchMode=no -b - pay01 <<<"get $T/copy back"
holds cmp banner back
same "$(grep -c 'Accepted password' sshd.log)" 3
exits 1 "$SSH_ASKPASS" Password:
said "not approved"

behaviour "ssh opens a key with a passphrase"
ok ssh-keygen -q -p -a 1 -N "$PHRASE" -f user-key
BURSAR_ASKPASS_SECRET=phrase ok ssh -o PreferredAuthentications=publickey pay01 true
same "$(logins)" 1

behaviour "an unknown host key is not accepted, and nothing is fetched for it"
before=$(fetches)
exits 255 ssh "${by_password[@]}" -o HostKeyAlias=password unknown true
said "askpass answers only"
said "Host key verification failed"
holds test ! -s newly-known
same "$(fetches)" "$before"

behaviour "git logs in to the secret's host, and the job is its transport"
unset SSH_ASKPASS GIT_ASKPASS
export GIT_TERMINAL_PROMPT=0 GIT_CONFIG_NOSYSTEM=1 no_proxy='*'
mkdir -p served/info
printf '%040d\trefs/heads/payroll\n' 1 >served/info/refs
echo 'ref: refs/heads/payroll' >served/HEAD
LOGIN=ci:$PASSWORD-7 /usr/bin/python3 "$BURSAR_SOURCE/tests/support/basic_auth_server.py" served 8080 2>http.log &
eventually grep -q listening http.log
quietly as ada put git --field username=ci --field host=127.0.0.1:8080 <<<"$PASSWORD-7"
approve_job git --program "$(realpath "$(git --exec-path)/git-remote-http")"
git config --global credential.helper "$BURSAR_BUILD/libexec/bursar/git-credential git"
ok git ls-remote http://127.0.0.1:8080/
printed refs/heads/payroll
same "$(<err)" ''

behaviour "the same server under another name gets no password"
exits 128 git ls-remote http://localhost:8080/
said "could not read Username"
lacks all-errors "$PASSWORD"
