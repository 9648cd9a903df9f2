#!/usr/bin/env bash
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

# check STATUS FORMAT [OPTION]...: judges what printf makes of the format.
check() {
    # shellcheck disable=SC2059
    printf "$2" >password
    exits "$1" bursar policy check "${@:3}" <password
}
rules() { jq -r '[.broken[] | .clause + " " + .rule] | join(", ")' out; }

behaviour "each reference case gets its verdict, and is never shown"
while IFS=$'\t' read -r password verdict _; do
    wanted=6
    [[ $verdict != accept ]] || wanted=0
    exits "$wanted" bursar policy check --account payroll <<<"$password"
    lacks out "$password"
    lacks err "$password"
done < <(tail -n +2 "$BURSAR_SOURCE/tests/cases/passwords.tsv")

behaviour "a refusal names every broken rule with its clause"
check 6 'payroll\n' --account payroll --json
same "$(rules)" "6.a(3) length, 6.a(5) categories, 9.c account_name, 9.c word"
same "$(jq -c '[.accepted, .profile, .broken[0].reason]' out)" '[false,"fdic","has fewer than 8 characters"]'
said "6.a(3): it has fewer than 8 characters"
said "9.c: it contains the name of its account"
check 0 'Xk7#mQ2p' --json
same "$(jq -c . out)" '{"accepted":true,"profile":"fdic","broken":[]}'

behaviour "the nist profile has no composition rule"
check 6 'correct horse battery staple\n'
check 0 'correct horse battery staple\n' --profile nist
printed "meets the nist profile"
check 2 'Xk7#mQ2p' --profile pci
said "choose fdic or nist"

behaviour "line endings, marks and encodings add no characters, but spaces do"
for form in 'Xk7#mQ2\r\n' 'Xk7#mQ2\n\n' '\xef\xbb\xbfXk7#mQ2\r\n' 'Xk7#mQ\xe9\n'; do
    check 6 "$form" --json
    same "$(rules)" "6.a(3) length" "$form"
done
for charset in UTF-16 UTF-16LE UTF-16BE; do
    exits 6 bursar policy check < <(printf 'Xk7#mQé\r\n' | iconv -f UTF-8 -t $charset)
    ok bursar policy check < <(printf 'Xk7#mQ2é\r\n' | iconv -f UTF-8 -t $charset)
done
check 0 'Xk7#mQ2 \n'

behaviour "the site's words come from a file as people save it"
printf 'acme\r\nZürich\r\n' | iconv -f UTF-8 -t UTF-16 >words
check 6 'Xk7#zurich-mQ2p' --words words --json
same "$(rules)" "9.c site_word"
check 0 'Xk7#mQ2p' --words words
check 2 'Xk7#mQ2p' --words missing
said missing
check 0 'Xk7#mQ2p' --words /dev/null
said "lists no words"
check 2 'Xk7#mQ2p' --words -
said "needs a file"
printf 'first of the words\0second\n' >words
check 2 'Xk7#mQ2p' --words words
said "is not text"

behaviour "what is not one password is refused with the cause"
check 2 '\r\n'
said "is empty"
check 2 'Xk7#mQ2p\nvb7qhzK4wn\n'
said "more than one line"
check 2 'Xk7#mQ2p\0vb7qhzK4wn'
said "not text"
exits 2 bursar policy check < <(head -c 1048577 /dev/zero | tr '\0' a)
said "1 MiB"
check 2 '' 'Xk7#mQ2p'
said "takes no argument"
lacks all-errors 'Xk7#'

behaviour "a terminal is asked without echo"
exits 6 terminal bursar policy check <<'STEPS'
expect Password to check:
echo off
send Schmetterling7
expect 9.d
exited
echo on
STEPS
lacks out Schmetterling
