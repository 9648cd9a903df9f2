# shellcheck shell=bash
# People who type commands at a terminal and answer the prompts. The test defines
# `sit_down PERSON`, which inserts that person's card and sets their_shell to the words that run a
# line of bash as them.

their_shell=()
CARD_PIN=123456 CHOSEN_PIN='Tq7#vLx2-Rk9w' PAYROLL_PASSWORD='Zq4!mXw8-pLc3#Rv'

answer() { printf 'expect %s\nsend %s\n' "$@"; }

answers_to() {
    local choose_pin=('Current PIN' "$CARD_PIN" 'New PIN:' "$CHOSEN_PIN" 'again:' "$CHOSEN_PIN")
    case $1 in
    *'bursar init '*) answer "${choose_pin[@]}" ;;
    'bursar enroll '*) answer 'One-time password' "$(cat "$ONE_TIME_PASSWORD")" "${choose_pin[@]}" ;;
    'bursar put '*) answer 'PIN for' "$CHOSEN_PIN" 'value:' "$PAYROLL_PASSWORD" 'again:' "$PAYROLL_PASSWORD" ;;
    'bursar approve '* | 'bursar revoke '*) answer 'PIN for' "$CHOSEN_PIN" '[y/N]' y ;;
    'bursar keyslot remove '*) answer 'PIN for' "$CHOSEN_PIN" '[y/N]' y ;;
    'bursar fleet '* | 'bursar unlock') answer 'PIN for' "$CHOSEN_PIN" ;;
    'bursar keyslot '* | 'bursar user '* | 'bursar request '* | 'bursar compromised '*) answer 'PIN for' "$CHOSEN_PIN" ;;
    esac
}

# types PERSON LINE: it must succeed, and the screen is left in $T/out.
types() {
    local screen=(terminal)
    [[ $2 != *' apt '* ]] || screen=() # under emulation it outlasts the terminal's patience
    sit_down "$1"
    "${screen[@]}" "${their_shell[@]}" "$2" < <(answers_to "$2") >"$T/out" 2>&1 ||
        die "status $? from $1's command: $2: $(cat "$T/out")"
    lacks "$T/out" "$CHOSEN_PIN" && lacks "$T/out" "$PAYROLL_PASSWORD"
}

# follow_section TITLE [SED SCRIPT]: types each line of that part of docs/guide/install.md that
# has a person's prompt.
follow_section() {
    local person line
    while read -r -u 7 person line; do
        echo "  $person $line"
        types "${person%$}" "$line"
    done 7< <(sed -n "/^## $1/,/^## /p" "$BURSAR_SOURCE/docs/guide/install.md" | grep -E '^[a-z0-9]+\$ ' |
        sed -E "${2:-}")
}

# follow_the_manual [SED SCRIPT]: as far as the first fetch.
follow_the_manual() {
    follow_section 'From the package' "${1:-}"
    same "$(tr -d '\r' <"$T/out")" "${#PAYROLL_PASSWORD}" "the last command counts the password's bytes"
}
