#!/usr/bin/env bash
# ./run on a system without apt: a copy of it, with a PATH that holds only the chosen programs.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

mkdir -p bin checkout/build/bin
cp -r "$BURSAR_SOURCE"/{run,.packaging} checkout/
offer() { for name; do ln -s "$(type -P "$name")" bin/; done; }
# recorder FILE: a program that only notes how it was called.
recorder() { printf '#!/bin/sh\necho "%s $*" >>%s/calls\n' "${1##*/}" "$T" >"$1" && chmod +x "$1"; }
run() { env PATH="$T/bin" checkout/run "$@"; }
offer bash dirname nproc realpath mkdir mktemp rm gcc ninja pkg-config softhsm2-util openssl
recorder checkout/build/bin/bursar
: >calls

behaviour "it names what is missing, and only that, and builds nothing"
exits 1 run demo
said 'Install these, which Debian calls: cmake swtpm'
holds test ! -s calls

behaviour "where dnf exists it uses dnf's names, and does not run it"
recorder bin/dnf
PKG_CONFIG_LIBDIR=$T/none exits 1 run demo
said 'sudo dnf install cmake openssl-devel tpm2-tss-devel p11-kit-devel pcsc-lite-devel'
said '(libp11 inih), run: ./run extras'
holds test ! -s calls

behaviour "it goes on once they are there, and looks in build-extras too"
offer swtpm
recorder bin/cmake
ok run demo --shell
has calls "-DCMAKE_PREFIX_PATH=$T/checkout/build-extras"
has calls 'bursar demo --shell'

behaviour "it can check all that the demo needs, and names what it cannot check"
lacks err 'Not checked'
ok env PATH="$T/bin" checkout/.packaging/needs.sh "$T" cmake chromium
said 'Debian calls them: chromium'

behaviour "no other word list takes the place of a missing one"
exits 1 env PATH="$T/bin" checkout/.packaging/extras.sh "$T/extras"
said 'lacks the word list share/dict/american-english'

behaviour "the RPM spec asks for every library that the build does"
eval "$(sed -n '/^BUILD_PACKAGES=/,/^HOOK_PACKAGES=/p' checkout/run)"
grep ^BuildRequires checkout/.packaging/rpm/bursar.spec >required
while read -r debian dnf _; do
    [[ " ${BUILD_PACKAGES[*]} " != *" $debian "* || $dnf == extras ]] || has required " $dnf"
done <checkout/.packaging/needs.txt
