# shellcheck shell=bash
# Emulated cards behind a private pcscd. Source this first, in place of harness.sh: it starts the
# test again in new user, mount, network and process namespaces, where the test is root, needs no
# real root, and cannot reach the machine's readers.

if [[ ${BURSAR_CARD_RIG:-} != "$0" ]]; then
    BURSAR_CARD_RIG=$0 exec unshare --map-root-user --mount --net --pid --fork --kill-child \
        --mount-proc bash "$0" "$@"
fi
# shellcheck source=tests/support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/harness.sh"

# A card is the folder $CARDS/NAME, with the files pin, puk, pin-tries, puk-tries, SLOT.pub (PEM),
# `unlocked` while its keys can be used, and `log`. The lines of the log are:
#     pin|puk right|wrong|blocked|malformed      one for each presentation
#     pin changed, puk changed, pin unblocked
#     key SLOT used|refused|generated
#     reset, power on, power off, held, pulled (by a trap)
# pcscd powers a card off, which locks it, some five seconds after its last use.
export CARDS=$T/cards
OPENSC_MODULE=$(pkg-config --variable=p11_module_path p11-kit-1)/opensc-pkcs11.so
export BURSAR_PKCS11_MODULE=$OPENSC_MODULE OPENSC_CONF=$T/opensc.conf

# configure_opensc SETTING: vpcd does not announce that it carries long messages, and without
# them OpenSC loses the end of a new RSA key.
configure_opensc() {
    cat >"$OPENSC_CONF" <<SETTINGS
app default {
    reader_driver pcsc { max_send_size = 65535; max_recv_size = 65536; }
    framework pkcs15 { use_file_caching = false; }
    ${1:-}
}
SETTINGS
}

# Before sourcing this, a test may export READER_NAME, or READER_DRIVER=pad-reader.so.
start_pcscd() {
    local driver=$BURSAR_BUILD/vpcd/usr/lib/pcsc/drivers/serial/libifdvpcd.so
    [[ -e $driver ]] || die "$driver is missing: run tests/rig/unpack-servers.sh $BURSAR_BUILD"
    mount -t tmpfs none /run
    [[ ! -d /usr/lib/pcsc/drivers ]] || mount -t tmpfs none /usr/lib/pcsc/drivers # the USB readers
    ip link set lo up
    mkdir "$CARDS" /run/readers
    printf '%s\n' "FRIENDLYNAME \"${READER_NAME:-Virtual PCD}\"" 'DEVICENAME /dev/null:0x8C7B' \
        "LIBPATH /run/${READER_DRIVER:-libifdvpcd.so}" 'CHANNELID 0x8C7B' >/run/readers/vpcd
    cp "$driver" "$BURSAR_BUILD/rig/pad-reader.so" /run/ # pcscd's configuration cannot spell every path
    configure_opensc ""
    pcscd --foreground --critical --config /run/readers >"$T/pcscd.log" 2>&1 &
    echo $! >"$T/pcscd.pid"
    disown # it ends with the process namespace
    eventually card-emulator await 1 absent
}

# make_card NAME piv|openpgp|cac PIN [KEY]...
# A KEY is SLOT=KIND. The slots are 9a, 9c, 9d and 9e (OpenSC's ids 01 to 04), or sig, dec and aut
# (01 to 03); the kinds are ec, ec384, rsa and rsa1024. A KIND alone fills 9a and 9d, or dec and
# aut. With no KEY the card is blank. A CAC always has three RSA keys.
# PIV also has the slots 82 and f9, and heeds the files `yubikey` and `touch`: see piv.c.
# CARD_PUK (12345678) is the PUK or admin PIN, and CARD_TRIES (3, at most 15) the count of tries.
make_card() {
    local card=$CARDS/$1 family=$2 pin=$3 key item orders=()
    mkdir "$card"
    printf %s "$1" >"$card/holder"
    printf %s "$family" >"$card/family"
    printf %s "$pin" >"$card/pin"
    printf %s "${CARD_PUK:-12345678}" >"$card/puk"
    printf %08x "$SRANDOM" "$SRANDOM" "$SRANDOM" "$SRANDOM" >"$card/serial"
    for item in most-tries pin-tries puk-tries; do printf %s "${CARD_TRIES:-3}" >"$card/$item"; done
    : >"$card/log"
    for key in "${@:4}"; do
        case $family:$key in
        *=*) orders+=("$key") ;;
        piv:*) orders+=("9a=$key" "9d=$key") ;;
        openpgp:*) orders+=("dec=$key" "aut=$key") ;;
        esac
    done
    if [[ $family == cac ]]; then issue_cac "$card" "$1"; else card-emulator issue "$card" "${orders[@]}"; fi
}

issue_cac() {
    local slot
    certutil -N -d "sql:$1" -f "$1/pin"
    for slot in identity signature encryption; do
        certutil -S -d "sql:$1" -f "$1/pin" -z "$1/serial" -x -t ,, -k rsa -g 2048 -n "$slot" \
            -s "CN=$2,OU=$slot" -m "$RANDOM" \
            --keyUsage digitalSignature,keyEncipherment >>"$T/certutil.log" 2>&1
        certutil -L -d "sql:$1" -n "$slot" -a | openssl x509 -noout -pubkey >"$1/$slot.pub"
    done
}

# insert_card NAME [READER]: into reader 0 or 1, in place of whatever is there.
insert_card() {
    local reader=${2:-0}
    pull_card "$reader"
    # In a subshell, so that a test's `wait` does not wait for the card.
    (
        card-emulator insert "$CARDS/$1" "$reader" </dev/null >>"$CARDS/../cards.log" 2>&1 &
        echo "$! $1" >"/run/card-in-$reader"
    )
    card-emulator await "$reader" present
}

# pull_card [READER]: returns once pcscd has noticed.
pull_card() {
    local reader=${1:-0} pid name
    if [[ -e /run/card-in-$reader ]]; then
        read -r pid name <"/run/card-in-$reader"
        kill "$pid" 2>/dev/null || true # a trap may have pulled it
        rm -f "/run/card-in-$reader" "$CARDS/$name/unlocked" "$CARDS/$name/held"
    fi
    card-emulator await "$reader" absent
}

# trap_card NAME pull|hold before|after verify|change|unblock|use-key [N]
# Springs once, at the next (or Nth) such command. "after" is when the command has taken effect on
# the card, but its answer has not left. A card that holds keeps the host waiting.
trap_card() {
    [[ "$2 $3 $4" =~ ^(pull|hold)\ (before|after)\ (verify|change|unblock|use-key)$ ]] ||
        die "there is no trap '$2 $3 $4'"
    echo "$2 $3 $4 ${5:-1}" >"$CARDS/$1/trap"
}
card_is_held() { [[ -e $CARDS/$1/held ]]; }
release_card() { rm "$CARDS/$1/held"; }

card_is_locked() { [[ ! -e $CARDS/$1/unlocked ]]; }

# card_count NAME PATTERN: how many whole lines of the log match, such as 'pin (right|wrong)'.
card_count() { grep -cxE -- "$2" "$CARDS/$1/log" || true; }
clear_card_log() { : >"$CARDS/$1/log"; }

# For the `run` steps of the terminal rig.
export -f insert_card pull_card trap_card card_is_held release_card card_is_locked card_count \
    eventually die

start_pcscd
