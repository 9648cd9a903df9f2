# shellcheck shell=bash
# A real sshd, and a workstation that reaches it as `pay01`. Source this first, in place of
# harness.sh: it starts the test again in new user, mount, network and process namespaces, as the
# user `staff`, whose home is on the host. The workstation sees nothing of $HOST but through ssh.

HOST=/var/opt/host
set -euo pipefail
case ${SSHD_STAGE:-} in
'') SSHD_STAGE=mounting exec unshare --map-root-user --mount --net --pid --fork --kill-child \
    --mount-proc bash "$0" ;;
mounting)
    for folder in /var/opt /etc/ssh /run; do mount -t tmpfs -o mode=755 none $folder; done
    printf '%s\n' root:x:0:0::/:/bin/sh "staff:x:1001:1001::$HOST/home:/bin/bash" >/run/passwd
    mount --bind /run/passwd /etc/passwd
    PATH=$PATH:/usr/sbin:/sbin ip link set lo up
    SSHD_STAGE=running exec unshare --map-user=1001 --map-group=1001 bash "$0"
    ;;
esac

# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
mkdir -p $HOST/home desk
export BURSAR_SOCKET=$HOST/bursar.sock
unset SSH_AUTH_SOCK

# The session's PATH. A test can put another bursar first, in $HOST/bin.
HOST_PATH=$HOST/bin:$BURSAR_BUILD/bin:/usr/bin:/bin

start_sshd() {
    local sshd=$BURSAR_BUILD/sshd/usr/sbin/sshd
    [[ -x $sshd ]] || die "$sshd is missing: run tests/rig/unpack-servers.sh $BURSAR_BUILD"
    ssh-keygen -q -t ed25519 -N '' -f host-key
    ssh-keygen -q -t ed25519 -N '' -f user-key
    echo 'Authorised use only.' >banner
    cat >sshd.conf <<SETTINGS
ListenAddress 127.0.0.1:22022
HostKey $T/host-key
AuthorizedKeysFile $T/user-key.pub
Banner $T/banner
PidFile none
StrictModes no
KexAlgorithms curve25519-sha256
DisableForwarding yes
Subsystem sftp internal-sftp
SetEnv "PATH=$HOST_PATH" BURSAR_SOCKET=$BURSAR_SOCKET ASAN_OPTIONS=$ASAN_OPTIONS LSAN_OPTIONS=$LSAN_OPTIONS
SETTINGS
    echo "[127.0.0.1]:22022 $(<host-key.pub)" >known-hosts
    cat >/etc/ssh/ssh_config <<SETTINGS
Host unknown
    UserKnownHostsFile $T/newly-known
Host down
    Port 22023
Host for-logins
    RequestTTY force
    RemoteCommand top
    LocalForward 22022 127.0.0.1:1
    ExitOnForwardFailure yes
    PermitLocalCommand yes
    LocalCommand cat
Host *
    HostName 127.0.0.1
    Port 22022
    IdentityFile $T/user-key
    UserKnownHostsFile $T/known-hosts
SETTINGS
    "$sshd" -D -f "$T/sshd.conf" -E "$T/sshd.log" &
    disown # it ends with the process namespace
    eventually grep -q 'Server listening' sshd.log
}

# `at-desk COMMAND...` runs in desk/, with BURSAR_VIA=pay01 unless that is set.
cat >at-desk <<SCRIPT
#!/bin/sh
export BURSAR_VIA=\${BURSAR_VIA-pay01}
unset BURSAR_SOCKET
cd $T/desk
exec unshare --map-root-user --mount sh -c \
    'mount -t tmpfs none $HOST && exec unshare --map-user=1001 --map-group=1001 "\$@"' sh "\$@"
SCRIPT
chmod 755 at-desk
PATH=$PATH:$T

# afar NAME COMMAND...: `as`, from the workstation. typing_afar is `typing`.
typing_afar() { at-desk bursar "${@:3}" --card "pkcs11:token=$1" --yes --pin-fd 9 9<<<"$2"; }
afar() { typing_afar "$1" "${pins[$1]:-$FIRST_PIN}" "${@:2}"; }

logins() { grep -c 'Accepted publickey' "$T/sshd.log"; }
