#!/usr/bin/env bash
# Accounts of other Unix users: bystanders, and jobs after a departure, 6.a(9).
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/accounts.sh
source "$BURSAR_SOURCE/tests/support/accounts.sh"

needs_root "to act as another Unix user"
new_vault
ok as ada put db/payroll --generate
approve_job db/payroll --user nobody

# Another user may be unable to reach the build folder.
mkdir -p programs/{bin,libexec/bursar}
cp "$BURSAR_BUILD/bin/bursar" programs/bin
cp "$BURSAR_BUILD/libexec/bursar/bursar-staff" programs/libexec/bursar
chmod -R a+rX programs softhsm.conf && chmod a+x .
share_cards() { chmod -R a+rwX tokens; }
as_nobody() { share_cards && setpriv --reuid=nobody --regid=nogroup --clear-groups programs/bin/bursar "$@"; }
# nobody_enrols NAME PASSWORD PIN NEW-PIN
nobody_enrols() { as_nobody enroll "$1" --card "pkcs11:token=$1" --pin-fd 9 9< <(lines "${@:2}"); }

for name in owen nora; do
    new_card "$name"
    password=$(quietly as ada user add "$name" --role owner --unix-user nobody)
    ok nobody_enrols "$name" "$password" "$FACTORY_PIN" "$FIRST_PIN"
done

behaviour "a bystander, even root, cannot open an attempt"
exits 5 typing owen "$WRONG_PIN" list
said "another Unix user"
said "without sudo"
lacks err "user reset"
exits 5 as_nobody list --card pkcs11:token=olga --pin-fd 9 9<<<"$WRONG_PIN"
said "bursar user reset olga"
same "$(records login 1 owen) $(records login 1 olga)" "0 0"

behaviour "jobs go on while an active account shares their Unix user"
ok as ada user disable owen
ok as_nobody get db/payroll

behaviour "they are suspended with the last such account, for good"
ok as ada user remove nora
said "are suspended"
restart_service
exits 3 as_nobody get db/payroll
said "6.a(9)"

behaviour "they resume when the holder has enrolled again, and not at the reset"
password=$(quietly as ada user reset owen)
exits 3 as_nobody get db/payroll
ok nobody_enrols owen "$password" "$FIRST_PIN" "$(pin_number 1)"
ok as_nobody get db/payroll
