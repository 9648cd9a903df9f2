#!/bin/bash
# Boots a minimal Debian in QEMU, with swtpm as its TPM and no network, and runs guest/ in it.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/vm/roots.sh"
needs_root "to make a Debian system"

package=$(echo "$BURSAR_SOURCE"/build-package/bursar_*.deb)

# The guest cannot download, so it is given what the package asks for, but not the package.
make_system() {
    make_root root systemd-sysv udev dbus linux-image-amd64 cron softhsm2 jq postgresql tpm2-tools
    start_no_services root
    quietly_within root apt-get update
    quietly_within root apt-get satisfy --yes --no-install-recommends sudo \
        "$(dpkg-deb --field "$package" Depends)" "$(dpkg-deb --field "$package" Recommends)"
    quietly_within root sh -c 'apt-get clean && rm -r /var/lib/apt/lists/* /usr/sbin/policy-rc.d'
    quietly_within root systemctl disable postgresql
    echo '127.0.0.1 localhost' >root/etc/hosts && echo localhost >root/etc/hostname
}

quietly_within() { within "$@" >"$T/root.log" 2>&1; }

# make_upgrade FILE: a later version of the package, whose programs are other files too.
make_upgrade() {
    dpkg-deb --raw-extract "$package" newer
    sed -i 's/^Version: .*/&+upgrade/' newer/DEBIAN/control
    rm newer/DEBIAN/md5sums
    echo upgraded | tee -a newer/usr/bin/bursar >>newer/usr/sbin/bursard
    dpkg-deb -Zgzip --build newer "$1" >/dev/null
}

add_the_tests() {
    mkdir -p root/opt/test/rig
    tar -C "$BURSAR_SOURCE" -c docs/guide/install.md tests/support tests/vm/guest | tar -C root/opt/test -x
    cp "$BURSAR_BUILD/rig/terminal" root/opt/test/rig/
    cp "$package" root/opt/test/
    make_upgrade root/opt/test/upgrade.deb
    cp "$BURSAR_SOURCE/tests/vm/guest/guest.service" root/etc/systemd/system/
    quietly_within root systemctl enable guest.service
}

make_system
add_the_tests
cp root/boot/vmlinuz-* kernel && cp root/boot/initrd.img-* initrd
mke2fs -q -t ext4 -d root disk.img 3G >/dev/null

mkdir tpm
swtpm socket --tpm2 --tpmstate dir=tpm --ctrl type=unixio,path=tpm/control >tpm.log 2>&1 &
eventually test -S tpm/control
timeout --foreground 1h qemu-system-x86_64 -machine q35 -accel tcg -m 1024 -nodefaults -display none -nic none \
    -kernel kernel -initrd initrd -append 'root=/dev/vda rw console=ttyS0 quiet mitigations=off' \
    -drive file=disk.img,format=raw,if=virtio,cache=unsafe -device virtio-rng-pci \
    -chardev socket,id=control,path=tpm/control -tpmdev emulator,id=tpm,chardev=control \
    -device tpm-tis,tpmdev=tpm -serial file:console.log -serial stdio </dev/null | tee out
for boot in first second third; do printed "${boot}_boot: passed"; done
