#!/usr/bin/env bash
# The LDAP hook, against Samba as an Active Directory domain controller.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/targets.sh
source "$(dirname "$0")/../../support/targets.sh"

HOOK=$BURSAR_BUILD/libexec/bursar/rotate-ldap
LOG_IN='printf %s "$P" | LDAPTLS_CACERT=server.pem ldapsearch -x -H ldaps://127.0.0.1 -D "$U" \
    -y /dev/stdin -b "" -s base 1.1 >/dev/null'
fields=(host=127.0.0.1 "ca_file=$T/server.pem")
unset "${!LDAP@}"
new_certificate server 127.0.0.1

mkdir -p domain/sysvol
cat >smb.conf <<SETTINGS
[global]
netbios name = DC
realm = BANK.TEST
workgroup = BANK
server role = active directory domain controller
server services = ldap
interfaces = 127.0.0.1
tls certfile = $T/server.pem
tls keyfile = $T/server.key
tls cafile = $T/server.pem
old password allowed period = 0
log file = $T/domain/log
$(printf "%s = $T/domain/%s\n" 'private dir' private 'binddns dir' dns 'lock directory' lock \
    'state directory' state 'cache directory' cache 'pid directory' lock 'ncalrpc dir' rpc)
[sysvol]
path = $T/domain/sysvol
[netlogon]
path = $T/domain/sysvol/scripts
SETTINGS
quietly /usr/bin/python3 "$BURSAR_SOURCE/tests/support/samba_domain.py" "$T/domain" \
    blue "$BLUE" green "$GREEN" solo "$BLUE"
samba --configfile=smb.conf --foreground --no-process-group --model=single --debug-stdout \
    --option='log level = 1 auth_audit:3 dsdb_audit:5 dsdb_password_audit:5' >samba.log 2>&1 &
LONGEST_PAUSE=32 eventually ldapsearch -x -H ldap://127.0.0.1 -b '' -s base

behaviour "no login fails while two accounts rotate, and no password is logged"
rotates_under_load blue@bank.test 'BANK\green' samba.log
has samba.log "Password Change [Change]"

behaviour "any password can be set, for an account that is named by its DN"
fields+=('username=CN=solo,CN=Users,DC=bank,DC=test')
ok hook port=636 "$BLUE" "$AWKWARD"
U=solo@bank.test P=$AWKWARD ok sh -c "$LOG_IN"

behaviour "a password that the domain's policy refuses changes nothing"
exits 1 hook "" "$AWKWARD" short
said "too short"
ok hook "" "$AWKWARD"
