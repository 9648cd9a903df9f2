#!/usr/bin/env bash
source "$(dirname "$0")/../../support/harness.sh"
needs_root "to act as another Unix user"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

# The build folder may be closed to other users.
mkdir -p prefix/libexec
cp -r "$BURSAR_BUILD/bin" prefix/
cp -r "$BURSAR_BUILD/libexec/bursar" prefix/libexec/
as_nobody() {
    chmod -R a+rwX tokens
    chmod -R a+rX prefix softhsm.conf
    chmod a+x "$T"
    setpriv --reuid nobody --regid nogroup --clear-groups prefix/bin/bursar "$@" --pin-fd 9 9<<<"$FIRST_PIN"
}

start_service

behaviour only_root_or_the_services_user_makes_the_vault
exits 3 as_nobody init --admin ada --seal card --allow-pin-fd
said 'only root'

behaviour a_custodians_card_and_pin_do_not_recover_without_root
init_vault --seal card --unix-user nobody
ok as_nobody keyslot list
exits 3 as_nobody recover abe --role admin --unix-user nobody
said 'only root'
ok as ada recover abe --role admin --unix-user nobody

behaviour an_admin_who_is_not_root_loads_a_crl_by_card
new_ca stranger
new_crl stranger
chmod a+r stranger.crl
exits 3 as_nobody issuer crl stranger.crl
said 'ada: previous login'
said 'no issuer of this vault'

behaviour only_root_brings_a_backup_to_a_locked_vault
mkdir -m 777 backups
ok bursar backup backups/vault.backup
exits 2 as_nobody restore backups/vault.backup
said 'sudo cat FILE | bursar restore /dev/stdin'
chmod a+r backups/vault.backup
restart_service
exits 3 as_nobody restore backups/vault.backup
said sudo
exits 5 as ada restore backups/vault.backup
said 'a custodian goes on'
exits 3 as_nobody restore --cancel
ok as_nobody restore
holds test -s out
