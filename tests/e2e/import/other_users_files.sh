#!/usr/bin/env bash
# An owner rewrites files that belong to another Unix user or group.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
needs_root "to act as another Unix user"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

# The build folder may be closed to other users.
mkdir -p prefix/{bin,libexec/bursar}
cp "$BURSAR_BUILD/bin/bursar" prefix/bin
cp "$BURSAR_BUILD/libexec/bursar/bursar-staff" prefix/libexec/bursar
chmod -R a+rX prefix && chmod a+x .

# owen GROUPS PINS ARGUMENT...: the Unix user nobody, in these further groups.
owen() {
    chmod -R a+rwX tokens softhsm.conf
    setpriv --reuid nobody --regid nogroup --groups "$1" prefix/bin/bursar "${@:3}" \
        --card pkcs11:token=owen --pin-fd 9 9<<<"$2"
}
imports() { owen "${IN_GROUP:-nogroup}" "$FIRST_PIN" import --yes "$@"; }

new_vault
new_card owen
password=$(quietly as ada user add owen --role owner --unix-user nobody)
ok owen nogroup "$(lines "$password" "$FACTORY_PIN" "$FIRST_PIN")" enroll owen

install -d -o nobody -m 755 job
printf '#!/bin/sh\nexport PGPASSWORD=Xq7.aKw2z9\n' >original
put_back() { install -o "$1" -g 5005 -m 754 original job/close.sh; }
put_back root
ok imports job --prefix pay
ok as olga approve "$(<out)"

behaviour "another user's file is left alone, and the advised copy is rewritten"
exits 6 imports --rewrite job
has err "rewrite a copy, adding --same NAME"
holds cmp original job/close.sh
install -o nobody -g nogroup -m 644 original job/copy.sh
ok imports --rewrite job/copy.sh --same pay/close/pgpassword
has job/copy.sh "get pay/close/pgpassword"

behaviour "a file whose group could not be kept is left alone, with the cause"
put_back nobody
exits 6 imports --rewrite job
has err "you must be in the file's group"
holds cmp original job/close.sh

behaviour "a member of the group keeps it, and so does a setgid folder"
IN_GROUP=5005 ok imports --rewrite job
lacks job/close.sh Xq7
same "$(stat -c '%g %a' job/close.sh)" '5005 754'
put_back nobody
chgrp 5005 job && chmod g+s job
ok imports --rewrite job
lacks job/close.sh Xq7
same "$(stat -c '%g %a' job/close.sh)" '5005 754'
