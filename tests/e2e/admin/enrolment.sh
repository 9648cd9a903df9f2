#!/usr/bin/env bash
# Accounts from invitation to removal, and why no admin can make an officer alone.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/accounts.sh
source "$BURSAR_SOURCE/tests/support/accounts.sh"

new_vault

behaviour "an account needs an admin, known roles that go together, and a Unix user"
exits 3 as olga user add owen --role owner --unix-user "$ME"
exits 6 as ada user add owen --role admin,isp --unix-user "$ME"
exits 2 as ada user add owen --role owner, --unix-user "$ME"
exits 2 as ada user add no-such-user --role owner
said "--unix-user"
exits 2 as ada user add olga --role owner --unix-user "$ME"
same "$(cat out)" "" "no password without an account"

behaviour "only the account's own Unix user can enrol"
ok as ada user add nora --role owner --unix-user 54321
new_card owen blank
exits 5 enrol owen nora "$(cat out)" "$FACTORY_PIN" "$FIRST_PIN"
said "this Unix user has no account named nora"

behaviour "a refused enrolment leaves card and password as they were"
password=$(quietly as ada user add owen --role owner --unix-user "$ME")
exits 5 enrol owen owen not-the-password "$FACTORY_PIN" "$FIRST_PIN"
same "$(records login 1 owen)" 1
exits 3 enrol ada owen "$password" "$WRONG_PIN" "$(pin_number 1)"
said "already serves account ada"
exits 6 enrol owen owen "$password" "$FACTORY_PIN" owen123
said "6.a(3)" && said "6.a(5)" && said "name of its account"
lacks err owen123
exits 5 login-steps missigned-enrolment owen --card pkcs11:token=owen --pin-fd 9 \
    9< <(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")
said "has not proved"
said "one is generated on it"
holds card_takes owen "$FACTORY_PIN"

behaviour "an enrolment that is killed before the card changes ends at the next login"
exits 137 mishap "kill before-change" enrol owen owen "$password" "$FACTORY_PIN" "$FIRST_PIN"
pins[owen]=$FACTORY_PIN
exits 5 as owen list
said "must be changed"
ok change_pin owen "$FIRST_PIN" list

behaviour "a one-time password serves once"
exits 5 enrol owen owen "$password" "$FIRST_PIN" "$(pin_number 1)"
said "has enrolled already"

behaviour "a replacement card ends the old one, and inherits the PIN history"
password=$(quietly as ada user reset owen)
exits 5 as owen list
new_card spare
exits 6 enrol spare owen "$password" "$FACTORY_PIN" "$FIRST_PIN"
said "6.a(4)"
exits 137 mishap "kill after-change" enrol spare owen "$password" "$FACTORY_PIN" "$(pin_number 1)"
pins[spare]=$(pin_number 1)
ok as spare put db/payroll --generate
exits 5 as owen list
said "no card that is present is enrolled"

behaviour "--sign-key and --unlock-key choose the keys"
new_card otto
card_tool otto "$FACTORY_PIN" --keypairgen --key-type EC:prime256v1 --id 07 --usage-sign
password=$(quietly as ada user add otto --role isp --unix-user "$ME")
exits 2 enrol otto otto "$password" "$FACTORY_PIN" "$FIRST_PIN" --unlock-key 55
ok enrol otto otto "$password" "$FACTORY_PIN" "$FIRST_PIN" --sign-key 07 --unlock-key 02
request=$(cat out)
card_tool otto "$FIRST_PIN" --read-object --type pubkey --id 07 -o otto.der
key=$(sha256sum <otto.der | cut -d' ' -f1)
said "$key"

behaviour "a later officer is none until another officer has signed their key"
exits 5 as otto approve "$request"
exits 3 as ada approve "$request"
ok as olga approve "$request"
has <(cat out err) "$key"
approve_job db/payroll
ok as otto requests

behaviour "a reset keeps an officer's signed key, and no other"
password=$(quietly as ada user reset otto)
ok enrol otto otto "$password" "$FIRST_PIN" "$(pin_number 2)" --sign-key 07
same "$(cat out)" "" "no request"
password=$(quietly as ada user reset olga)
new_card forged
ok enrol forged olga "$password" "$FACTORY_PIN" "$(pin_number 3)"
request=$(cat out) pins[forged]=$(pin_number 3) pins[otto]=$(pin_number 2)
exits 5 as forged requests
said "waits for another officer"

behaviour "a second reset withdraws the request, and does not make the key a signed one"
password=$(quietly as ada user reset olga)
ok enrol forged olga "$password" "${pins[forged]}" "$(pin_number 4)"
holds test "$(cat out)" -gt "$request"
pins[forged]=$(pin_number 4)
same "$(records request.revoked 0 olga)" 1
ok as otto deny "$((request + 1))" --reason "not her card"
exits 5 as forged requests
said "is disabled"

behaviour "disabling shows what the person approved and owns"
ok as ada user disable olga --json
printed "\"relation\":\"approved\",\"subject\":\"db/payroll\",\"request\":$APPROVAL"
ok as ada user disable owen --json
printed '"relation":"owns","subject":"db/payroll"'
said "shares that user"
ok bursar get db/payroll
exits 5 as spare list

behaviour "the card that a departed officer handed in needs a signature again"
ok as ada user disable otto
said "no officer is active"
password=$(quietly as ada user reset otto)
ok enrol otto otto "$password" "${pins[otto]}" "$(pin_number 5)" --sign-key 07
pins[otto]=$(pin_number 5)
exits 5 as otto requests

behaviour "removing every officer does not make the next one the first"
ok as ada user remove otto
ok as ada user remove olga
password=$(quietly as ada user add olga --role isp --unix-user "$ME")
ok enrol olga olga "$password" "$FIRST_PIN" "$(pin_number 6)"
said "no other officer is active"
describe olga && printed '"state":"pending"'

behaviour "neither an owner of secrets nor oneself can be removed"
exits 2 as ada user remove owen
said "still owns 1 secret"
exits 3 as ada user disable ada

behaviour "no PIN or one-time password is stored, logged or echoed"
for secret in "$password" "$FIRST_PIN" "$(pin_number 6)"; do
    lacks state "$secret" && lacks service.log "$secret" && lacks all-errors "$secret"
done
