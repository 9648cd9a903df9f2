#!/usr/bin/env bash
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

behaviour "each format's real reader gets the sealed value from the file, and any later one from its template"
# Debian's Python, which has the packages for YAML and .env.
ok /usr/bin/python3 -B "$BURSAR_SOURCE/tests/support/judge_rewrites.py" \
    "$BURSAR_SOURCE/tests/cases/rewrite/files.txt" "${SEED:-1}" "${ROUNDS:-8}"
printed " 0 faults"
