#!/usr/bin/env bash
# askpass under the real sudo, with users, sudoers and PAM files that only this test sees.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
needs_root "for a set-user-ID sudo"
# shellcheck source=tests/support/job_user.sh
source "$BURSAR_SOURCE/tests/support/job_user.sh"

PASSWORD='Zk4#q W9v-Xr2m'
cp -P "$BURSAR_BUILD/libexec/bursar/askpass" prefix/libexec/bursar
new_vault
quietly as ada put login <<<"$PASSWORD"
quietly as ada put other <<<"$PASSWORD-7"
approve_job login --user "$JOB_USER" --program /usr/bin/sudo

mkdir -p etc/pam.d
printf '%s\n' root:x:0:0::/:/bin/sh "batch:x:$JOB_USER:$JOB_USER::/:/bin/sh" >etc/passwd
printf '%s\n' root:x:0: "batch:x:$JOB_USER:" >etc/group
echo "batch:$(openssl passwd -5 -stdin <<<"$PASSWORD"):::::::" >etc/shadow
printf '%s: files\n' passwd group shadow sudoers hosts >etc/nsswitch.conf
echo "127.0.0.1 localhost $HOSTNAME" >etc/hosts
printf '%s\n' 'Defaults !syslog, !fqdn, !lecture, !use_pty, timestamp_timeout=0' 'batch ALL=(root) /usr/bin/id' >etc/sudoers
printf '%s\n' 'auth required pam_unix.so nodelay' {account,session}' required pam_permit.so' >etc/pam.d/sudo
chmod -R go=rX etc && chmod 440 etc/sudoers etc/shadow

# with_sudo SECRET COMMAND...
with_sudo() {
    BURSAR_ASKPASS_SECRET=$1 SUDO_ASKPASS=$T/prefix/libexec/bursar/askpass unshare --mount --net sh -c \
        'mount --bind etc /etc && mount -t tmpfs none /run && mount -t tmpfs none /var && exec "$@"' \
        sh "${as_job[@]}" sudo --askpass "${@:2}"
}

behaviour "sudo takes the password, and is the job"
ok with_sudo login /usr/bin/id -u
same "$(<out)" 0

behaviour "without an approval it gets none"
exits 1 with_sudo other /usr/bin/id -u
said "other is not approved for user $JOB_USER running /usr/bin/sudo"
lacks all-errors "$PASSWORD"
