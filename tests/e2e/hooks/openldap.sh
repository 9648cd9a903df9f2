#!/usr/bin/env bash
# The LDAP hook, against OpenLDAP with its operations logged.
# shellcheck disable=SC2016 # single quotes hold what a job is to do
# shellcheck source=tests/support/targets.sh
source "$(dirname "$0")/../../support/targets.sh"

HOOK=$BURSAR_BUILD/libexec/bursar/rotate-ldap
LOG_IN='printf %s "$P" | LDAPTLS_CACERT=server.pem ldapwhoami -xZZ -H ldap://127.0.0.1 -D "$U" \
    -y /dev/stdin >/dev/null'
fields=(host=127.0.0.1 "ca_file=$T/server.pem")
unset "${!LDAP@}"
new_certificate server 127.0.0.1
new_certificate stranger 127.0.0.1

mkdir data
cat >plain.conf <<SETTINGS
include $TARGETS/etc/ldap/schema/core.schema
modulepath /usr/lib/ldap
moduleload back_mdb
SETTINGS
cat plain.conf - >slapd.conf <<SETTINGS
TLSCertificateFile $T/server.pem
TLSCertificateKeyFile $T/server.key
database mdb
suffix o=bank
directory $T/data
dbnosync
access to attrs=userPassword by dn.exact=cn=fixed,o=bank auth by self write by * auth
access to * by * read
SETTINGS
person() { lines "dn: cn=$1,o=bank" 'objectClass: person' "sn: $1" "userPassword: $2" ''; }
{
    lines 'dn: o=bank' 'objectClass: organization' ''
    person blue "$BLUE" && person green "$GREEN" && person solo "$BLUE" && person fixed "$BLUE"
} | quietly slapadd -f slapd.conf
slapd -f slapd.conf -h 'ldap:/// ldaps:/// ldaps://:1636/' -d stats,args >operations 2>&1 &
slapd -f plain.conf -h ldap://:1389/ -d stats >plain.log 2>&1 &
eventually ldapwhoami -x -H ldap://127.0.0.1
eventually ldapwhoami -x -H ldap://127.0.0.1:1389

behaviour "no login fails while two accounts rotate, and no password is logged"
rotates_under_load cn=blue,o=bank cn=green,o=bank operations
has operations "PASSMOD old new"

behaviour "any password can be set, and the server hashes it"
fields+=('username=cn=solo,o=bank')
ok hook port=636 "$BLUE" "$AWKWARD"
U=cn=solo,o=bank P=$AWKWARD ok sh -c "$LOG_IN"
ok hook "host=ldaps://127.0.0.1 port=1636" "$AWKWARD"
ok hook host=ldap://127.0.0.1:389 "$AWKWARD"
exits 1 hook "" "$BLUE"
said "Invalid credentials"
lacks data "$AWKWARD"

behaviour "a refused change gives the server's cause"
exits 1 hook username=cn=fixed,o=bank "$BLUE" "$GREEN"
said "Insufficient access"

behaviour "no bind is made without verified TLS, whatever the environment says"
binds=$(grep -c 'BIND dn="cn=solo' operations)
for wrong in "ca_file=$T/stranger.pem" "ca_file=$T/stranger.pem port=636" ca_file= \
    host=127.0.0.2 "host=127.0.0.2 port=636" port=1389; do
    LDAPTLS_REQCERT=never exits 4 hook "$wrong" "$AWKWARD"
    said "no verified TLS"
done
same "$(grep -c 'BIND dn="cn=solo' operations)" "$binds"
lacks plain.log cn=solo
LDAPTLS_CACERT=server.pem ok hook ca_file= "$AWKWARD"

behaviour "an empty password or name would be an anonymous bind, and is refused"
exits 2 hook "" ""
exits 2 hook username= "$AWKWARD"
exits 2 hook host=127.0.0.1,ldap://127.0.0.2 "$AWKWARD"
