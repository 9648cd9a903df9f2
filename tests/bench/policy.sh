#!/usr/bin/env bash
# The refusal rates, times and memory of docs/internals/policy.md.
set -euo pipefail
"${BURSAR_BUILD:?name the build folder in BURSAR_BUILD}/rig/policy-rates"
