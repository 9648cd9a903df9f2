#!/usr/bin/env bash
# Nothing that was built needs a newer glibc than RHEL 9's. `./run rhel` is the whole check.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
lint() { bash "$BURSAR_SOURCE/tests/lint/glibc.sh" "$@"; }

behaviour "a call to a newer function is found"
cc -c -x c -o new.o - <<<'unsigned arc4random(void); unsigned draw(void) { return arc4random(); }'
exits 1 lint new.o
said "new.o: calls arc4random, which glibc 2.34 lacks"

behaviour "the product and its tests make none"
mapfile -t objects < <(find "$BURSAR_BUILD" -name '*.c.o')
holds test "${#objects[@]}" -gt 100
ok lint "${objects[@]}"
