#!/usr/bin/env bash
# tests/lint/layers.sh, on a tree of two folders.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

mkdir -p vault/low vault/high build
echo 'int low(void);' >vault/low/low.h
echo 'int high(void);' >vault/high/high.h
printf '#include "low/low.h"\nint high(void) { return low(); }\n' >vault/high/high.c
printf '%s\n' 'build/low.a vault/low' 'build/high.a vault/high vault/low' >build/layers.txt

# lint_with SOURCE: as the lower folder's only file.
lint_with() {
    local name
    printf '%b\n' "$1" >vault/low/low.c
    for name in low high; do
        cc -c -Ivault "vault/$name/$name.c" -o "build/$name.c.o" && ar rcs "build/$name.a" "build/$name.c.o"
    done
    bash "$BURSAR_SOURCE/tests/lint/layers.sh" build
}

behaviour "a folder may include and call what is below it"
ok lint_with '#include "low/low.h"\nint low(void) { return 0; }'

behaviour "an include that points upward fails"
exits 1 lint_with '#include "high/high.h"\nint low(void) { return 0; }'
said "vault/low may not use vault/high: vault/low/low.c includes vault/high/high.h"

behaviour "so does a call, although no header declares it"
exits 1 lint_with 'int high(void);\nint low(void) { return high(); }'
said "vault/low may not use vault/high: low.c calls high"

behaviour "a list without layers, or a library that cannot be read, is no pass"
rm build/low.a
exits 1 bash "$BURSAR_SOURCE/tests/lint/layers.sh" build
: >build/layers.txt
exits 1 bash "$BURSAR_SOURCE/tests/lint/layers.sh" build
