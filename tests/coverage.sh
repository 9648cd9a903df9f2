#!/usr/bin/env bash
# Runs the whole suite in a build made with --coverage, and prints line coverage by folder. Fails if
# a test does, or if vault/ or policy/ is under 90%. Lines that never ran are listed in unrun.txt.
set -euo pipefail
cd "${BURSAR_BUILD:?use ./run coverage, or name a build made with --coverage in BURSAR_BUILD}"
source_folder=$(sed -n 's/^CMAKE_HOME_DIRECTORY:INTERNAL=//p' CMakeCache.txt)

# Some tests run programs as other users, who can add to a file of counts but could not make one.
# A process that is killed adds nothing, so the figures err on the low side.
clear_counts() {
    local notes
    while read -r notes; do
        install -m 666 /dev/null "${notes%.gcno}.gcda"
    done < <(find . -name '*.gcno')
}

# Prints "FILE LINE RAN" once for each line of code, though a header is compiled many times.
# pack-words is left out: it runs during the build, and is not installed.
lines_of_code() {
    find . -name '*.gcda' -empty -delete
    find vault policy tpm pkcs11 cli -name '*.gcno' ! -path '*/pack-words.dir/*' -exec gcov --stdout {} + 2>gcov.log |
        awk -F: -v root="$source_folder/" '
            $3 == "Source" && $2 == 0 { file = index($4, root) == 1 ? substr($4, length(root) + 1) : "" }
            file != "" && $1 ~ /^ *([0-9]+\*?|#####)$/ { ran[file " " $2 + 0] += $1 !~ /#/ }
            END { for (line in ran) print line, (ran[line] > 0) }' | sort -k1,1 -k2n
}

summarise() {
    awk '{ split($1, path, "/"); all[path[1]]++; ran[path[1]] += $3 }
        $3 == 0 { print $1 ":" $2 >"unrun.txt" }
        END {
            for (part in all)
                printf "%-8s %5.1f%% of %5d lines\n", part "/", 100 * ran[part] / all[part], all[part] | "sort"
            exit !(ran["vault"] && ran["vault"] >= 0.9 * all["vault"] && ran["policy"] >= 0.9 * all["policy"])
        }'
}

failed=0
clear_counts
ctest --output-on-failure --no-tests=error --parallel "$(($(nproc) + 1))" || failed=1
lines_of_code | summarise || { echo "vault/ and policy/ must each reach 90%" >&2 && failed=1; }
exit "$failed"
