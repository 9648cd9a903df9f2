# shellcheck shell=bash
# Unix users of a test's own, in /etc/passwd and in a directory that can hang or be down. Source this
# first, in place of harness.sh. It runs the script again in a mount namespace.
if ((EUID == 0)) && [[ -z ${HAS_OWN_USERS:-} ]]; then
    HAS_OWN_USERS=1 exec unshare --mount bash "$0"
fi
# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
needs_root "to act as other Unix users"

mkdir files directory
printf '%s\n' root:x:0:0::/:/bin/sh nobody:x:65534:65534::/:/bin/sh postgres:x:999:999::/:/bin/sh >files/passwd
: >directory/passwd
# A source after the directory hides its failures from getpwuid(), as "systemd" does on most hosts.
echo 'passwd: spy files directory spy' >nsswitch.conf
chmod -R a+rX files nsswitch.conf
[[ ! -d /run/nscd ]] || mount -t tmpfs none /run/nscd
mount --bind files/passwd /etc/passwd
mount --bind nsswitch.conf /etc/nsswitch.conf
service_environment=("LD_LIBRARY_PATH=${NSS_RIGS:-$BURSAR_BUILD/rig/nss}" "RIG_DIRECTORY=$T/directory")

# Another user may be unable to reach the build folder.
mkdir -p programs/{bin,libexec/bursar}
cp "$BURSAR_BUILD/bin/bursar" programs/bin
cp "$BURSAR_BUILD/libexec/bursar/bursar-staff" programs/libexec/bursar
chmod -R a+rX programs && chmod a+x .

# users_in files|directory NAME:UID...: these take the place of all that a test has put there. Each
# line is as long as any other, and is written in place, so that no reader sees a user missing.
users_in() {
    local user kept=
    [[ $1 != files ]] || kept=$(head -n 3 files/passwd)
    {
        echo "$kept"
        for user in "${@:2}"; do printf '%-60s\n' "${user%:*}:x:${user#*:}:${user#*:}::/:/bin/sh"; done
        printf '%1000s' '' | tr ' ' '\n'
    } >next-passwd
    dd if=next-passwd of="$1/passwd" conv=notrunc bs=64k status=none
}

# by UID COMMAND...: a bursar command under that uid.
by() { setpriv --reuid="$1" --regid="$1" --clear-groups programs/bin/bursar "${@:2}"; }

# person_by UID NAME LINES COMMAND...: like `typing`, under that uid.
person_by() {
    chmod -R a+rwX tokens && chmod a+r softhsm.conf
    by "$1" "${@:4}" --card "pkcs11:token=$2" --yes --pin-fd 9 9<<<"$3"
}

# add_person_by UID NAME UNIX-USER: an owner with a card of that name.
add_person_by() {
    local password
    new_card "$2"
    password=$(quietly as ada user add "$2" --role owner --unix-user "$3")
    quietly person_by "$1" "$2" "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll "$2"
}

# is_turned_away UID COMMAND...: for `eventually`.
is_turned_away() {
    local status=0
    by "$@" || status=$?
    ((status == 3))
}

status_warns() { [[ $(bursar status "${@:2}" 2>&1) == *"$1"* ]]; }

no_deciding_thread_has_looked_up_a_user() {
    holds test -e directory/asked-on-other-thread
    holds test ! -e directory/asked-on-main-thread
}
