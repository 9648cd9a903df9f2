#!/bin/bash
# bursar demo: the main job, told with the real commands, on devices that live in one temporary
# folder.
set -euo pipefail

prefix=$(cd "$(dirname "$0")/../.." && pwd)
export PATH=$prefix/bin:$prefix/sbin:$PATH
me=$(id -un 2>/dev/null) || me=$UID
FACTORY_PIN=123456
declare -A pins=([owner]='Tq7#vLx2-Rk9w' [officer]='Hm4!zBc8-Wd3y')
started=()
bold='' plain=''
[[ ! -t 1 || -n ${NO_COLOR:-} ]] || bold=$'\e[1m' plain=$'\e[0m'

give_up() { echo "bursar: $*" >&2 && exit 1; }

find_devices() {
    local module
    for module in /usr/lib{,64,/*}/{softhsm,pkcs11}/libsofthsm2.so; do
        [[ ! -e $module ]] || break
    done
    if [[ ! -e $module ]] || ! hash swtpm softhsm2-util 2>/dev/null; then
        give_up "the demo needs swtpm and SoftHSM; on Debian: sudo apt install swtpm softhsm2; on RHEL: sudo dnf install swtpm softhsm"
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
    unset BURSAR_CARD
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
        [[ $word != *' '* ]] || word="'$word'"
        shown+=("$word")
    done
    echo "$1\$ ${shown[*]}"
}

# typing PERSON LINES ARGUMENT...: bursar with that person's card, and answers to its prompts.
typing() { bursar "${@:3}" --card "pkcs11:token=$1" --yes --pin-fd 9 9<<<"$2"; }

# person PERSON ARGUMENT...
person() { show "$1" bursar "${@:2}" && typing "$1" "${pins[$1]}" "${@:2}" 2>&1; }

# job STATUS: runs the batch job, which must end that way.
job() {
    local result=0
    show batch ./payroll.sh
    ./payroll.sh 2>&1 || result=$?
    ((result == $1)) || give_up "the job ended with status $result, not $1"
}

make_vault() {
    local once
    tell "1. An admin makes the vault. Its root key is sealed to the TPM and to their card."
    show owner bursar init --admin owner
    typing owner "$FACTORY_PIN"$'\n'"${pins[owner]}" init --admin owner --unix-user "$me" --allow-pin-fd 2>&1

    tell "2. A security officer gets an account, and enrols their own card."
    show owner bursar user add officer --role isp '>' one-time-password
    once=$(typing owner "${pins[owner]}" user add officer --role isp --unix-user "$me" 2>/dev/null)
    show officer bursar enroll officer
    typing officer "$once"$'\n'"$FACTORY_PIN"$'\n'"${pins[officer]}" enroll officer 2>&1
}

write_job() {
    cat >payroll.sh <<'SCRIPT'
#!/bin/sh
password=$(bursar get db/payroll) || exit
echo "payroll: got a password of ${#password} characters"
SCRIPT
    chmod +x payroll.sh
}

main_job() {
    tell "3. The owner seals the payroll password, and asks for it on behalf of a job."
    person owner put db/payroll --generate
    person owner request db/payroll --user "$me" --reason "nightly payroll run" --expires 90d

    tell "4. The job holds no password and no token. So far it is refused."
    write_job
    show batch cat payroll.sh
    cat payroll.sh
    job 3

    tell "5. The officer reads the request, and their card signs exactly that text."
    person officer approve 1

    tell "6. Now the job gets its password, with nobody present."
    job 0

    tell "7. The officer revokes the approval. The very next fetch is refused."
    person officer revoke 1 --reason "the job is retired"
    job 3

    tell "8. All of it is in the trail."
    person officer audit list --secret db/payroll
}

stay_in_shell() {
    tell "The vault is live in this shell. Leave with exit, and it is gone."
    cat <<TEXT
Choose a card, and type its PIN when asked:

  export BURSAR_CARD=pkcs11:token=owner      PIN ${pins[owner]}   (admin, owner)
  export BURSAR_CARD=pkcs11:token=officer    PIN ${pins[officer]}   (isp)

The owner's card is in. Try:

  bursar request db/payroll --user $me --script payroll.sh --reason 'one more run'
  bursar approve 2 --card pkcs11:token=officer
  ./payroll.sh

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
make_vault
main_job
[[ ${1:-} != --shell ]] || stay_in_shell
tell "Done. The vault and its simulated devices are removed."
