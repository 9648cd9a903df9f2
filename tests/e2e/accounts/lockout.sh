#!/usr/bin/env bash
# Failed logins, 6.a(13), and what a login is good for.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/accounts.sh
source "$BURSAR_SOURCE/tests/support/accounts.sh"

new_vault
add_person owen owner
fail_once() { exits 5 typing owen "$WRONG_PIN" list; }

behaviour "a login shows the previous one and the failures since, and ends their run"
ok as owen list
for _ in 1 2 3 4; do fail_once; done
said "wrong PIN" && said "counts as a failed login"
ok as owen list
said "previous login $(date +%Y)" && said "4 failed attempts since"

behaviour "a PIN that the card never judged is no strike"
exits 1 mishap "pull before-login" as owen list
same "$(records login 1 owen)" 4

behaviour "a bad signature and an abandoned attempt count, also across a kill of the service"
exits 5 steps owen missigned-login
said "does not verify"
exits 137 mishap "kill before-login" as owen list
fail_once
exits 137 mishap "kill after-sign" as owen list
kill_service
start_service

behaviour "the fifth failure in a row disables the account, before the card is given another PIN"
fail_once
said "disabled after too many failed logins"
same "$(records login 1 owen)" 9
same "$(records account.locked 0 owen)" 1
exits 5 mishap "kill before-login" as owen list
describe owen && printed '"state":"disabled","disabled_by":"failures"'

behaviour "unblocking the card does not enable the account: only an admin's reset does"
ok typing owen "$(lines 87654321 "$(pin_number 1)")" pin unblock
pins[owen]=$(pin_number 1)
exits 5 as owen list
password=$(quietly as ada user reset owen)
ok enrol owen owen "$password" "${pins[owen]}" "$(pin_number 2)"
pins[owen]=$(pin_number 2)

# start_eight PIN: eight logins at once, each held up just before its card sees the PIN. Each has a
# copy of the token, because SoftHSM's files do not bear logins in parallel.
start_eight() {
    rm -rf go parallel.* copy.*
    started=()
    for n in {1..8}; do
        cp -r tokens "copy.$n"
        sed "s|$T/tokens|$T/copy.$n|" "$SOFTHSM2_CONF" >"copy.$n.conf"
        SOFTHSM2_CONF=$T/copy.$n.conf mishap "stall before-login" typing owen "$1" list >/dev/null 2>"parallel.$n" &
        started+=($!)
    done
    eventually five_are_stalled
    touch go
    succeeded=0
    for pid in "${started[@]}"; do if wait "$pid"; then succeeded=$((succeeded + 1)); fi; done
}
five_are_stalled() { (($(cat parallel.* | grep -c stalled) >= 5)); }

behaviour "parallel logins with the right PIN all succeed"
start_eight "${pins[owen]}"
same "$succeeded" 8 "$(cat parallel.*)"

behaviour "parallel guesses get five tries between them"
start_eight "$WRONG_PIN"
same "$succeeded" 0
same "$(cat parallel.* | grep -c stalled)" 5
exits 5 as owen list

behaviour "five wrong one-time passwords disable the account too"
password=$(quietly as ada user reset owen)
for _ in 1 2 3 4 5; do exits 5 enrol owen owen guess "${pins[owen]}" "$(pin_number 3)"; done
exits 5 enrol owen owen "$password" "${pins[owen]}" "$(pin_number 3)"
said "disabled after too many"

behaviour "no step of a login or an enrolment can be skipped or repeated"
ok login-steps none user.list login.admit login.prove login.end enroll.confirm
same "$(xargs <out)" "user.list 5 login.admit 5 login.prove 5 login.end 5 enroll.confirm 2"
ok steps olga proved user.list login.prove login.admit user.list login.admit
same "$(xargs <out)" "user.list 5 login.prove 5 login.admit 0 user.list 0 login.admit 5"
ok steps olga recovery login.admit user.list
same "$(xargs <out)" "login.admit 5 user.list 5"

behaviour "a login is recorded even if the command that it came with is refused"
before=$(records login 0 olga)
ok steps olga proved unlock user.list
same "$(xargs <out)" "unlock 3 user.list 0"
same "$(records login 0 olga)" $((before + 1))

behaviour "a proof that is held back does not outlive the PIN that it was made with"
mkfifo cue
steps olga proved wait login.admit <cue >lingering 2>&1 &
lingerer=$!
exec 8>cue
eventually grep -q waiting lingering
ok as ada compromised olga
ok change_pin olga "$(pin_number 4)"
echo >&8
wait "$lingerer"
has lingering "login.admit 5"
ok as olga requests

behaviour "disabling an account ends a login that is under way"
rm lingering
steps olga admitted user.list wait user.list <cue >lingering 2>&1 &
lingerer=$!
exec 8>cue
eventually grep -q waiting lingering
ok as ada user disable olga
echo >&8
wait "$lingerer"
same "$(grep ^user.list lingering | xargs)" "user.list 0 user.list 5"

behaviour "endless requests to be admitted without a card are few rows in the trail"
mapfile -t requests < <(yes login.admit | head -n 400)
ok login-steps none "${requests[@]}"
holds test "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'login.admit'")" -lt 300

behaviour "so are attempts that are opened and withdrawn"
ok login-steps withdrawn ada
holds test "$(sqlite3 -readonly state/vault.db "SELECT count(*) FROM audit WHERE event = 'login.end'")" -lt 300
