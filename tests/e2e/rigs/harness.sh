#!/usr/bin/env bash
# Other tests trust the harness's checks, so each must be able to fail, also when its tool does.
# shellcheck disable=SC2016 # the quoted text is for another shell
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

# verdict STATUS CHECKS: of a test that has made one good check, and has "needle" in `file`.
verdict() {
    local got=0
    bash -c 'source "$0" && echo needle >file && holds true; eval "$1"' \
        "$BURSAR_SOURCE/tests/support/harness.sh" "$2" >said 2>&1 || got=$?
    # Not by `same`, which is on trial.
    ((got == $1)) || { echo "FAILED: status $got from: $2" && cat said && exit 1; }
    holds true
}

behaviour "checks pass on what is true"
verdict 0 'same a a; has file needle; lacks file thread; lacks . thread; exits 1 false; is_silent true'
verdict 0 'same "$(grep -c thread file)" 0; exits 2 grep needle absent; has <(yes | grep y) y'
verdict 0 '{ sleep 0.1 && cp file late; } & eventually grep needle late'

behaviour "and fail on what is not"
for check in 'same a b' 'holds false' 'ok false' 'exits 1 true' 'has file thread' 'lacks file needle' \
    'lacks . needle' 'lacks <(cat file) needle' 'is_silent cat file' 'checks_made=0'; do
    verdict 1 "$check"
done

behaviour "a search that could not be made, or that is for nothing, fails"
for check in 'lacks absent needle' 'lacks /proc/self/mem needle' 'has file ""' 'lacks /dev/null ""' \
    'is_silent false'; do
    verdict 1 "$check"
done

behaviour "so does a tool or a step whose status nothing looks at"
for check in 'same "$(grep needle absent)" ""' 'same "$(grep "\(" file | wc -l)" 0' '! grep needle absent' \
    'grep needle absent || true' 'same "$(jq .name file)" ""' 'lacks <(jq .name file) needle' \
    'same "$(sqlite3 file "SELECT * FROM absent")" ""' 'same "$(pgrep "(")" ""' 'same "$(die in a subshell)" ""'; do
    verdict 1 "$check"
done

behaviour "a test that would see midnight starts after it, and any other keeps its clock"
# shellcheck source=tests/support/clock.sh
source "$BURSAR_SOURCE/tests/support/clock.sh"
for pair in 23:54:59=0 23:55:00=301 23:59:59=2 00:00:00=0 12:00:00=0; do
    same "$(shift_past_midnight "$(date --date "2031-12-31 ${pair%=*}" +%s)")" "${pair#*=}"
done
CLOCK_SHIFT=300
same "$(clock_offset +2d) $(clock_offset -1h)" "+173100 -3300"
holds test $((EPOCHSECONDS + 299)) -le "$(date +%s)"
