# shellcheck shell=bash
# SoftHSM tokens that stand for people's cards. Source this after harness.sh.

for BURSAR_PKCS11_MODULE in /usr/lib{,64,/*}/{softhsm,pkcs11}/libsofthsm2.so; do
    [[ -e $BURSAR_PKCS11_MODULE ]] && break
done
SOFTHSM_MODULE=$BURSAR_PKCS11_MODULE
export BURSAR_PKCS11_MODULE SOFTHSM2_CONF=$T/softhsm.conf
mkdir -p "$T/tokens"
printf 'directories.tokendir = %s\nlog.level = ERROR\n' "$T/tokens" >"$SOFTHSM2_CONF"

# card_tool NAME PIN ARGUMENT...: pkcs11-tool, logged in to that card.
card_tool() {
    pkcs11-tool --module "$SOFTHSM_MODULE" --token-label "$1" --login --pin "$2" "${@:3}" \
        >"$T/card-tool.out" 2>&1 || die "pkcs11-tool: $(cat "$T/card-tool.out")"
}

# new_card NAME [ec|rsa|blank] [PIN]: a card that `--card pkcs11:token=NAME` names, with login key
# 01 and unlock key 02. Its PIN is 123456 unless given, and its SO PIN is 87654321.
new_card() {
    local name=$1 kind=${2:-ec} pin=${3:-123456} type=EC:prime256v1 unlocks=--usage-derive
    softhsm2-util --init-token --free --label "$name" --pin "$pin" --so-pin 87654321 >/dev/null
    case $kind in
    blank) return ;;
    rsa) type=rsa:2048 unlocks=--usage-decrypt ;;
    ec) ;;
    *) die "new_card: no such kind of card: $kind" ;;
    esac
    card_tool "$name" "$pin" --keypairgen --key-type $type --id 01 --label login --usage-sign
    card_tool "$name" "$pin" --keypairgen --key-type $type --id 02 --label unlock $unlocks
}
