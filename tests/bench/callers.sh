#!/usr/bin/env bash
# What a condition adds to a whole `bursar get`. The kinds take turns, so that load falls on all alike.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"

rounds=1001
kinds=(user program script)
cat >job.sh <<'JOB'
for ((round = 0; round < $1; round++)); do
    for kind in "${@:2}"; do
        start=${EPOCHREALTIME/./}
        bursar get "$kind" >/dev/null || exit
        echo "$kind $((${EPOCHREALTIME/./} - start))"
    done
done
JOB

new_vault
for kind in "${kinds[@]}"; do quietly as ada put "$kind" --kind key <<<"a value"; done
approve_job user
approve_job program --program "$BASH"
approve_job script --script job.sh
ok "$BASH" job.sh "$rounds" "${kinds[@]}"

median() { sed -n "s/^$1 //p" out | sort -n | sed -n "$((rounds / 2 + 1))p"; }
for kind in "${kinds[@]}"; do
    awk -v kind="$kind" -v time="$(median "$kind")" -v plain="$(median user)" \
        'BEGIN { printf "%-8s %5d us  %.2f x\n", kind, time, time / plain }'
done
