#!/usr/bin/env bash
# glibc.sh FILE...: fails if an object, archive or program calls a function that glibc did not yet have
# in 2.34, which is RHEL 9's.
set -euo pipefail
export LC_ALL=C

# A function that has an older version too is old. The __isoc23_ ones are the headers' own choice.
newer=$(objdump -T "$(cc -print-file-name=libc.so.6)" "$(cc -print-file-name=libm.so.6)" | awk '
    match($0, /GLIBC_2\.[0-9]+/) && !/\*UND\*/ {
        if (substr($0, RSTART + 8, RLENGTH - 8) + 0 > 34) new[$NF]; else old[$NF]
    }
    END { for (name in new) if (!(name in old) && name !~ /^__isoc23_/) printf "%s ", name }')

nm --undefined-only --portability --print-file-name "$@" | awk -v newer="$newer" '
    BEGIN { for (n = split(newer, names); n > 0; n--) is_new[names[n]] }
    { sub(/@.*/, "", $(NF - 1)) }
    $(NF - 1) in is_new { print $1 " calls " $(NF - 1) ", which glibc 2.34 lacks"; faults++ }
    END { exit faults || !NR }' >&2
