#!/bin/bash
# A card behind the real `p11-kit server`, used from where there is no pcscd.
source "$(dirname "$0")/../../support/pcsc.sh" || exit 1
source "$BURSAR_SOURCE/tests/support/vault.sh"
export BURSAR_PKCS11_MODULE=${OPENSC_MODULE%/*}/p11-kit-client.so
export P11_KIT_SERVER_ADDRESS=unix:path=$T/forwarded

# afar LINES COMMAND...
afar() {
    unshare --mount sh -c 'mount -t tmpfs none /run/pcscd && exec bursar "$@"' sh "${@:2}" --pin-fd 9 9<<<"$1"
}

behaviour "without a server, the error names it"
exits 1 bursar card list
said P11_KIT_SERVER_ADDRESS

make_card ada piv 123456 9a=ec 9c=rsa 9d=rsa 9e=ec
insert_card ada
p11-kit server --foreground --name "$T/forwarded" --provider "$OPENSC_MODULE" pkcs11: >p11-kit.log 2>&1 &
disown
eventually test -S forwarded

behaviour "it enrols, changes its PIN, unlocks and logs in"
start_service ""
ok afar "$(lines 123456 48201937)" init --admin ada --seal card --allow-pin-fd
same "$(cat "$CARDS/ada/pin")" 48201937
restart_service
ok afar 48201937 unlock
ok afar 48201937 user list
same "$(card_count ada 'pin wrong')" 0

behaviour "a wrong PIN costs one try"
exits 5 afar 99999999 user list
said "counts as a failed login"
same "$(card_count ada 'pin wrong')" 1

behaviour "the signature key gets its PIN each time, and the card key is refused"
exits 6 card-steps pkcs11: probe login 48201937 pick login 02 sign sign pick login 04
same "$(grep -c signed out)" 2

behaviour "it is not taken for the card in a reader here, and its PUK is not asked for"
ok bursar card list --json
same "$(jq -c '[.family, .reader]' out)" '["PIV",null]'
exits 2 afar "" pin unblock
said "--via HOST"
