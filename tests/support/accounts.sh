# shellcheck shell=bash
# For the tests of accounts. Source this after harness.sh.
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

# shellcheck disable=SC2034 # for the tests
WRONG_PIN='Wr0ng#pin-77'

# pin_number N: one of many PINs that meet the policy.
pin_number() { echo "Zk$1%qP8v_Hm3"; }

# mishap PLAN COMMAND...: see tests/rig/mishap_token.
mishap() {
    MISHAP=$1 MISHAP_MODULE=$SOFTHSM_MODULE BURSAR_PKCS11_MODULE=$BURSAR_BUILD/rig/mishap-token.so "${@:2}"
}

# enrol CARD ACCOUNT ONE-TIME-PASSWORD PIN NEW-PIN [OPTION]...
enrol() { typing "$1" "$(lines "$3" "$4" "$5")" enroll "$2" "${@:6}"; }

# change_pin NAME NEW-PIN [COMMAND...]: by `pin change`, or on the way to another command.
change_pin() {
    local command=("${@:3}")
    (($# > 2)) || command=(pin change)
    typing "$1" "$(lines "${pins[$1]:-$FIRST_PIN}" "$2")" "${command[@]}" && pins[$1]=$2
}

# card_takes NAME PIN
card_takes() {
    pkcs11-tool --module "$SOFTHSM_MODULE" --token-label "$1" --login --pin "$2" -O >/dev/null 2>&1
}

# describe NAME: leaves the account's line of `user list --json` in $T/out.
describe() {
    quietly as ada user list --json >"$T/accounts"
    grep -F "\"name\":\"$1\"" "$T/accounts" >"$T/out"
}

# steps NAME START OPERATION...: see tests/rig/login_steps.
steps() { login-steps "${@:2}" --card "pkcs11:token=$1" --pin-fd 9 9<<<"${pins[$1]:-$FIRST_PIN}"; }

# records EVENT OUTCOME SUBJECT: how many the trail has. The outcome is 0 for done, 1 for refused.
records() {
    sqlite3 -readonly "$T/state/vault.db" \
        "SELECT count(*) FROM audit WHERE event = '$1' AND outcome = $2 AND subject = '$3'"
}
