#!/bin/bash
# bursar demo: one password's way from a script to the ISM's report, told with the real commands, on
# devices that live in one temporary folder.
set -euo pipefail

prefix=$(cd "$(dirname "$0")/../.." && pwd)
export PATH=$prefix/bin:$prefix/sbin:$PATH
me=$(id -un 2>/dev/null) || me=$UID
FACTORY_PIN=123456
SECRET=payroll/key_password
declare -A pins=([owner]='Tq7#vLx2-Rk9w' [officer]='Hm4!zBc8-Wd3y' [ism]='Vb6%nJs3-Qe8u')
started=()
bold='' plain=''
[[ ! -t 1 || -n ${NO_COLOR:-} ]] || bold=$'\e[1m' plain=$'\e[0m'

give_up() { echo "bursar: $*" >&2 && exit 1; }

find_devices() {
    local module
    for module in /usr/lib{,64,/*}/{softhsm,pkcs11}/libsofthsm2.so; do
        [[ ! -e $module ]] || break
    done
    if [[ ! -e $module ]] || ! hash swtpm softhsm2-util openssl 2>/dev/null; then
        give_up "the demo needs swtpm, SoftHSM and openssl; on Debian: sudo apt install swtpm softhsm2 openssl; on RHEL: sudo dnf install swtpm softhsm openssl"
    fi
    export BURSAR_PKCS11_MODULE=$module
}

clean_up() {
    local pid
    for pid in "${started[@]}"; do
        { kill "$pid" && wait "$pid"; } 2>/dev/null || true
    done
    cd / && rm -rf "$folder"
}

# await WHAT COMMAND...
await() {
    local deadline=$((SECONDS + 30))
    until "${@:2}"; do
        ((SECONDS < deadline)) || give_up "$1 did not start: $(cat ./*.log)"
        sleep 0.05
    done
}

service_answers() { [[ $(bursar status --json 2>/dev/null) == *state* ]]; }

start_devices() {
    local card
    unset BURSAR_CARD BURSAR_VIA
    export BURSAR_SOCKET=$folder/bursar.sock SOFTHSM2_CONF=$folder/softhsm.conf
    mkdir tpm cards
    echo "directories.tokendir = $folder/cards" >"$SOFTHSM2_CONF"
    for card in "${!pins[@]}"; do
        softhsm2-util --init-token --free --label "$card" --pin $FACTORY_PIN --so-pin 87654321 >/dev/null
    done
    # Both run apart from the terminal, so that Ctrl-C in the shell leaves them be.
    setsid swtpm socket --tpm2 --tpmstate "dir=$folder/tpm" --flags not-need-init,startup-clear \
        --server "type=unixio,path=$folder/tpm/sock" --ctrl "type=unixio,path=$folder/tpm/sock.ctrl" \
        >tpm.log 2>&1 &
    started=($!)
    await swtpm test -S tpm/sock.ctrl
    setsid bursard --state "$folder/state" --socket "$BURSAR_SOCKET" --config /dev/null \
        --tcti "swtpm:path=$folder/tpm/sock" >service.log 2>&1 &
    started=($! "${started[@]}")
    await bursard service_answers
}

tell() { printf '\n%s%s%s\n' "$bold" "$1" "$plain"; }

show() {
    local word shown=()
    for word in "${@:2}"; do
        [[ $word != *' '* || $word == *"'"* ]] || word="'$word'"
        shown+=("$word")
    done
    echo "$1\$ ${shown[*]}"
}

# typing PERSON LINES ARGUMENT...: bursar with that person's card, and answers to its prompts.
typing() { bursar "${@:3}" --card "pkcs11:token=$1" --yes --pin-fd 9 9<<<"$2"; }

# Leaves out what each login and each new card says.
briefly() { sed -E '/previous login|logged in as|the card has no key/d; /with the key whose SHA-256 is$/{N;d}'; }

# The command and its last line.
outcome() { sed -n '1p; $p'; }

# person PERSON ARGUMENT...
person() { show "$1" bursar "${@:2}" && typing "$1" "${pins[$1]}" "${@:2}" 2>&1 | briefly; }

# ending STATUS PERSON COMMAND...: needs no card, and must end that way.
ending() {
    local result=0
    show "${@:2}"
    "${@:3}" 2>&1 || result=$?
    ((result == $1)) || give_up "$3 ended with status $result, not $1"
}

# add_person NAME ROLE
add_person() {
    local once
    show owner bursar user add "$1" --role "$2" '>' one-time-password
    once=$(typing owner "${pins[owner]}" user add "$1" --role "$2" --unix-user "$me" 2>/dev/null)
    show "$1" bursar enroll "$1"
    typing "$1" "$once"$'\n'"$FACTORY_PIN"$'\n'"${pins[$1]}" enroll "$1" 2>&1 | briefly
}

# The job signs a payment file. Its key has a passphrase, which the hook can change.
write_job() {
    local legacy='Kd83#vnq%Lw-5Z'
    mkdir pay
    export KEY_FILE=$folder/bank.key
    openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -aes256 -pass fd:3 -out "$KEY_FILE" 3<<<"$legacy"
    cat >pay/payroll.sh <<SCRIPT
#!/bin/sh
export KEY_PASSWORD='$legacy'
openssl dgst -sign "\$KEY_FILE" -passin env:KEY_PASSWORD -out /dev/null /dev/null || exit
echo "payroll: signed tonight's payments"
SCRIPT
    cp "$prefix/libexec/bursar/demo-hook" change-passphrase.sh
    chmod 755 pay/payroll.sh change-passphrase.sh
}

make_vault() {
    tell "1. An admin makes the vault. Its root key is sealed to the TPM and to their card."
    show owner bursar init --admin owner
    typing owner "$FACTORY_PIN"$'\n'"${pins[owner]}" init --admin owner --unix-user "$me" --allow-pin-fd 2>&1 | briefly

    tell "2. A security officer and an information security manager (ISM) enrol their own cards."
    add_person officer isp
    add_person ism ism
}

move_the_password() {
    tell "3. The payroll job works, but its password stands in the script."
    ending 0 batch pay/payroll.sh
    ending 6 owner bursar scan pay

    tell "4. The job's owner moves it into the vault. The officer's card signs exactly this text."
    person owner import pay --user "$me" --reason 'nightly payroll run'
    person officer approve 1

    tell "5. The script is rewritten. It holds no password and no token, and runs with nobody present."
    person owner import --rewrite pay
    ending 0 batch pay/payroll.sh
}

pin_the_script() {
    tell "6. The owner narrows the approval to that script. The officer reads the script before signing."
    person owner request "$SECRET" --user "$me" --script pay/payroll.sh --reason 'nightly payroll run'
    person officer approve 2
    person owner withdraw 1
    ending 0 batch pay/payroll.sh

    tell "7. Somebody changes the script, and it is refused."
    cp pay/payroll.sh approved
    show batch "echo 'echo \$KEY_PASSWORD' >>pay/payroll.sh"
    # shellcheck disable=SC2016 # it is for the script to expand
    echo 'echo $KEY_PASSWORD' >>pay/payroll.sh
    ending 3 batch pay/payroll.sh
    cat approved >pay/payroll.sh
}

rotate_the_password() {
    tell "8. People have seen the old password. A hook changes it in the key and in the vault."
    person owner request "$SECRET" --rotate-with change-passphrase.sh --user "$me" --reason 'monthly rotation'
    person officer approve 3 | outcome
    ending 0 batch bursar rotate "$SECRET" --hook ./change-passphrase.sh
    ending 0 batch pay/payroll.sh
}

change_a_pin() {
    local better='Fx9&tGm5-Yc2k'
    tell "9. A PIN may change once a day. Lifting that rule, as the demo must, takes an officer too."
    person owner settings set min_age_days 0
    person officer approve 4 | outcome

    tell "10. The officer changes their PIN. The policy refuses Winter2031! and takes a better one."
    show officer bursar pin change
    ! typing officer "${pins[officer]}"$'\n''Winter2031!' pin change 2>&1 | briefly || give_up "a weak PIN was taken"
    show officer bursar pin change
    typing officer "${pins[officer]}"$'\n'"$better" pin change 2>&1 | briefly
    pins[officer]=$better
}

report_the_day() {
    tell "11. The ISM reads the day's report, and signs it off."
    person ism report --sign-off --note 'the changed script was put back' | sed -n '1p; /^Exception report for/,$p'
}

stay_in_shell() {
    tell "The vault is live in this shell. Leave with exit, and it is gone."
    cat <<TEXT
Choose a card, and type its PIN when asked:

  export BURSAR_CARD=pkcs11:token=owner      PIN ${pins[owner]}   (admin, owner)
  export BURSAR_CARD=pkcs11:token=officer    PIN ${pins[officer]}   (isp)
  export BURSAR_CARD=pkcs11:token=ism        PIN ${pins[ism]}   (ism)

The owner's card is in. Try:

  bursar inventory
  bursar revoke 2 --reason 'the job is retired' --card pkcs11:token=officer
  pay/payroll.sh

TEXT
    BURSAR_CARD=pkcs11:token=owner HISTFILE=/dev/null PS1='bursar-demo$ ' bash --norc -i || true
}

find_devices
# A socket's path is short, so a long TMPDIR will not do.
parent=${TMPDIR:-/tmp}
((${#parent} < 60)) || parent=/tmp
folder=$(mktemp -d "$(realpath "$parent")/bursar-demo.XXXXXX")
trap clean_up EXIT
trap 'exit 130' INT TERM HUP PIPE
cd "$folder"

echo "The TPM and the cards in this demo are SIMULATED, by swtpm and SoftHSM, and protect nothing."
echo "The commands are the real ones. The demo types the PINs for you."
start_devices
write_job
make_vault
move_the_password
pin_the_script
rotate_the_password
change_a_pin
report_the_day
[[ ${1:-} != --shell ]] || stay_in_shell
tell "Done. The vault and its simulated devices are removed."
