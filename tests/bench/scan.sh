#!/usr/bin/env bash
# The times and memory of docs/internals/scan.md: bursar scan beside `grep -rIi pass`, on the trees
# that are named or else on some of the system's, then on hostile files of two sizes.
set -euo pipefail
bursar=${BURSAR_BUILD:?name the build folder in BURSAR_BUILD}/bin/bursar
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(($# > 0)) || set -- /usr/share/doc /usr/include /usr/share /usr/bin

# The best of several runs with a warm cache. Output goes to a pipe: into /dev/null, grep would
# stop at each file's first match.
best_seconds() {
    hyperfine -N --ignore-failure --warmup 1 --runs "$1" --output pipe --export-json "$work/times" \
        "${*:2}" >/dev/null 2>&1
    jq '.results[0].min' "$work/times"
}

# Prints the CPU seconds and the peak MiB of one scan.
cost() {
    { command time -f '%U %S %M' -o "$work/cost" "$bursar" scan "$1" || true; } >/dev/null 2>&1
    awk 'END { print $1 + $2, int($3 / 1024) }' "$work/cost"
}

cpu_seconds() { jq '.results[0] | .user + .system' "$work/times"; }

printf '%-24s %8s %8s %8s %6s %10s %9s\n' tree MiB scan grep ratio 'CPU ratio' 'peak MiB'
for tree; do
    ours=$(best_seconds 5 "${bursar@Q}" scan "${tree@Q}")
    our_cpu=$(cpu_seconds)
    theirs=$(best_seconds 5 grep -rIi pass "${tree@Q}")
    printf '%-24s %8d %7.2fs %7.2fs %6.1f %10.1f %9d\n' "$tree" "$(du -sm "$tree" | cut -f1)" "$ours" \
        "$theirs" "$(jq -n "$ours / $theirs")" "$(jq -n "$our_cpu / $(cpu_seconds)")" "$(cost "$tree" | cut -d' ' -f2)"
done

printf '\n%-24s %8s %8s %9s\n' 'CPU, one line repeating' '1 MiB' '4 MiB' 'peak MiB'
for piece in 'password=' 'password="a' 'mysql "' 'zip -r ' '://a:' 'password=Found1t '; do
    for size in 1 4; do
        perl -e 'print $ARGV[0] x ($ARGV[1] * 2**20 / length $ARGV[0])' "$piece" "$size" >"$work/$size.sh"
    done
    read -r small _ < <(cost "$work/1.sh")
    read -r large peak < <(cost "$work/4.sh")
    printf '%-24s %7.2fs %7.2fs %9d\n' "$piece" "$small" "$large" "$peak"
done
