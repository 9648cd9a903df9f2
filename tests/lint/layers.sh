#!/usr/bin/env bash
# layers.sh BUILD: fails if a folder includes a header of a folder that is not below it, or calls a
# function of one. Each line of BUILD/layers.txt has a target's file, its folder, and the folders
# below that. Run it from the top of the source.
set -euo pipefail
export LC_ALL=C
layers=$1/layers.txt

# Prints "FOLDER uses OTHER CAUSE" for each #include of one of the project's headers.
includes() {
    local folder=$1 file header root
    for file in "$folder"/*.[ch]; do
        while read -r header; do
            for root in '' vault/ cli/; do
                [[ ! -f $root$header ]] || break
            done
            header=$root$header
            echo "$folder uses ${header%/*} $file includes $header"
        done < <(sed -n 's/^#include "\(.*\)"$/\1/p' "$file")
    done
}

# Prints "FOLDER defines SYMBOL" and "FOLDER needs SYMBOL OBJECT". A program cannot be called.
symbols() {
    [[ $2 == *.a ]] || return 0
    nm -gPA "$2" | awk -v folder="$1" '{
        gsub(/^.*\[|\.o\]:$/, "", $1)
        print folder, ($3 == "U" ? "needs" : "defines"), $2, $1
    }'
}

while read -r target folder below; do
    for lower in $folder $below; do echo "$folder may-use $lower"; done
    includes "$folder"
    symbols "$folder" "$target"
done <"$layers" | awk '
    function check(from, to, cause) {
        checked++
        if (!((from, to) in allowed)) { print from " may not use " to ": " cause; faults++ }
    }
    $2 == "may-use" { allowed[$1, $3] }
    $2 == "uses" { check($1, $3, $4 " " $5 " " $6) }
    $2 == "defines" { homes[$3] = homes[$3] " " $1 }
    $2 == "needs" { needs[++count] = $0 }
    END {
        for (i = 1; i <= count; i++) {
            split(needs[i], need)
            # The service and the commands share a few names, so a name can have two homes.
            for (n = split(homes[need[3]], home); n > 1 && !((need[1], home[n]) in allowed);) n--
            if (n > 0) check(need[1], home[n], need[4] " calls " need[3])
        }
        if (!checked) print "no layer was read"
        exit faults || !checked
    }' >&2
