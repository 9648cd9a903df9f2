# shellcheck shell=bash
# A host as the manual pictures it. Source this first, in place of harness.sh and vault.sh. The script
# runs in namespaces of its own, as the Unix user batch, with an empty /opt/pay, the hooks in
# /usr/libexec/bursar, and nothing but loopback.

# graft FOLDER NAME SOURCE: FOLDER gets one more entry, and keeps its own. The checkout may be in it.
graft() {
    local entry copy=/run/site/$2
    mkdir "$copy" "$copy/$2"
    for entry in "$1"/*/; do
        [[ -d $entry && $entry != "$1/$2/" ]] || continue
        mkdir "$copy/${entry#"$1"/}"
        mount --rbind "$entry" "$copy/${entry#"$1"/}"
    done
    mount --bind "$3" "$copy/$2"
    mount --rbind "$copy" "$1"
}

set -euo pipefail
case ${SITE_STAGE:-} in
'') SITE_STAGE=mounting exec unshare --map-root-user --mount --net --pid --fork --kill-child --mount-proc bash "$0" ;;
mounting)
    mount -t tmpfs -o mode=755 none /run
    mkdir -p /run/site/empty
    printf '%s\n' root:x:0:0::/:/bin/sh batch:x:1001:1001::/:/bin/sh >/run/site/passwd
    mount --bind /run/site/passwd /etc/passwd
    graft /opt pay /run/site/empty
    graft /usr/libexec bursar "$BURSAR_BUILD/libexec/bursar"
    PATH=$PATH:/usr/sbin:/sbin ip link set lo up
    SITE_STAGE=running exec unshare --map-user=1001 --map-group=1001 bash "$0"
    ;;
esac

umask 022
# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
