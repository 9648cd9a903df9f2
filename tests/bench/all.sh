#!/usr/bin/env bash
# Runs the named benchmarks, or all of them. Each is NAME.sh in this folder.
set -euo pipefail
cd "$(dirname "$0")"

names=("$@")
if (($# == 0)); then
    for script in *.sh; do [[ $script == all.sh ]] || names+=("${script%.sh}"); done
fi
for name in "${names[@]}"; do
    [[ -f $name.sh && $name != all ]] || { echo "there is no benchmark $name" >&2 && exit 2; }
    printf '\n== %s\n' "$name"
    bash "$PWD/$name.sh"
done
