# shellcheck shell=bash
# Minimal Debian systems in folders, for tests that have sourced harness.sh. Needs root.

SUITE=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
ROOTS=$BURSAR_BUILD/roots

# make_root FOLDER PACKAGE...: unpacks such a system, which is made once and then kept in $ROOTS.
make_root() {
    local folder=$1 kept packages
    packages=$(IFS=, && echo "${*:2}")
    kept=$ROOTS/$SUITE-$(cksum <<<"$packages" | cut -d' ' -f1).tar
    mkdir -p "$ROOTS" "$folder"
    if [[ ! -e $kept ]]; then
        # Its apt reaches the archive the way that this machine's does.
        apt-config dump | grep -E '^Acquire::(Check-|https?::Proxy)' >"$T/apt.conf" || true
        mmdebstrap --variant=minbase --format=tar --aptopt="$T/apt.conf" --dpkgopt=force-unsafe-io \
            --include="$packages" "$SUITE" "$kept.new" >"$T/mmdebstrap.log" 2>&1
        mv "$kept.new" "$kept"
    fi
    tar -C "$folder" --numeric-owner -xf "$kept"
}

# within FOLDER COMMAND...: in namespaces that end with the command. A chroot would not do, since
# no user namespace can be made inside one, and the card tests need that.
within() {
    # shellcheck disable=SC2016 # for the inner shell
    unshare --mount --pid --ipc --fork --kill-child bash -ec '
        mount --bind "$0" "$0" && cd "$0"
        mount -t proc proc proc
        mount -t sysfs -o ro sysfs sys
        mount -t devpts -o newinstance,ptmxmode=666,gid=5,mode=620 devpts dev/pts
        mount -t tmpfs tmpfs dev/shm
        cp /etc/resolv.conf /etc/hosts etc/
        pivot_root . mnt && cd / && umount --lazy /mnt
        env -i PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"
        exit' "$@"
}

# start_no_services FOLDER: packages that are installed there start nothing.
start_no_services() { printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$1/usr/sbin/policy-rc.d"; }
