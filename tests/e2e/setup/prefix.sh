#!/usr/bin/env bash
# What `cmake --install` leaves under a prefix, and what systemd makes of the units.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

prefix="$T/some where"
units=$prefix/lib/systemd/system
# Part by part, since installing the whole writes a manifest into the build folder.
for part in vault/service cli docs; do ok cmake --install "$BURSAR_BUILD/$part" --prefix "$prefix"; done

behaviour "everything is in its usual place"
for file in bin/bursar sbin/bursard lib/{sysusers,tmpfiles}.d/bursar.conf share/doc/bursar/guide/install.md \
    share/man/{man1/bursar.1,man3/bursar_{get,read,secret_free}.3,man5/bursard.conf.5,man8/bursard.8} \
    share/bash-completion/completions/bursar share/zsh/site-functions/_bursar; do
    holds test -s "$prefix/$file"
done
ok "$prefix/bin/bursar" put --help

behaviour "the units name the installed programs, and systemd finds no fault in them"
has "$units/bursard.service" "ExecStart=\"$prefix/sbin/bursard\""
has "$units/bursar-rotate@.service" "\"HOOK=$prefix/libexec/bursar/rotate-postgresql\""
exits 1 grep -rE '@[A-Z]+@' "$units"
export SYSTEMD_UNIT_PATH=$units:
ok systemd-analyze verify --man=no --recursive-errors=no "$units"/*.{service,socket,timer}
same "$(cat out err)" ""

behaviour "a staged installation names the final paths"
DESTDIR=$T/staged ok cmake --install "$BURSAR_BUILD/docs" --prefix /usr
has staged/usr/lib/systemd/system/bursard.service 'ExecStart=/usr/sbin/bursard '

behaviour "the service's exposure is at most 2.5, and what the manual says"
ok systemd-analyze security --offline=true --threshold=25 "$units/bursard.service"
[[ $(systemctl --version) != 'systemd 252 '* ]] ||
    has "$BURSAR_SOURCE/docs/reference/service.md" "exposure at $(sed -nE 's/.*Overall.*: ([0-9.]+) .*/\1/p' out) of 10"

behaviour "the watchdog outlasts five calls to the slowest TPM that is waited for"
slowest=$(sed -nE 's/.*FIRST_ANSWER_SECONDS = ([0-9]+), WHOLE_CALL_SECONDS = ([0-9]+).*/\1 + \2/p' "$BURSAR_SOURCE/tpm/call.c")
minutes() { sed -nE "s/^$1=([0-9]+)min$/\1/p" "$units/bursard.service"; }
holds test "$((slowest))" -gt 0
# Up to a quarter of its time may have passed since the last sign of life.
holds test $(($(minutes WatchdogSec) * 45)) -gt $((5 * (slowest)))
holds test $(($(minutes TimeoutStartSec) * 60)) -gt $((3 * (slowest)))

behaviour "the Debian packages are built from what ./run builds from, and a JDK for the jar"
eval "$(sed -n '/^BUILD_PACKAGES=/,/^HOOK_PACKAGES=/p' "$BURSAR_SOURCE/run")"
same "$(sed -n '/^Build-Depends/,/^Standards/p' "$BURSAR_SOURCE/.packaging/debian/control" |
    grep -oE ' [a-z][a-z0-9-]+' | tr -d ' ' | sed s/debhelper-compat/build-essential/ | sort)" \
    "$(printf '%s\n' "${BUILD_PACKAGES[@]}" "${HOOK_PACKAGES[@]}" default-jdk-headless | sort)"
