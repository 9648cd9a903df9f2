#!/usr/bin/env bash
# The figures of docs/internals/large-inputs.md, for a thousand jobs with a script each.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault
quietly as ada put db/payroll --generate
for n in {1..1000}; do
    printf '#!/bin/sh\n# job %d\nbursar get db/payroll | load\n' "$n" >"job$n.sh"
    printf '[job j%d]\nsecrets = db/payroll\nuser = %s\nscript = job%d.sh\nreason = r\n' "$n" "$ME" "$n"
done >jobs.ini

# timed WHAT COMMAND...
timed() {
    local started=${EPOCHREALTIME/./}
    ok "${@:2}"
    echo "$1: $(((${EPOCHREALTIME/./} - started) / 1000)) ms"
}
timed "the first apply" as ada apply jobs.ini
mapfile -t ids <out
timed "approving ${#ids[@]}" as olga approve "${ids[@]}"
timed "a second apply" as ada apply jobs.ini
said '1000 approved as declared'
timed "forecast" bursar forecast
