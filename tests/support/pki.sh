# shellcheck shell=bash
# An agency's CAs, played by openssl. Source this after accounts.sh. The CA NAME has the files
# NAME.pem, NAME.key and NAME.index in $T, and the holder NAME has NAME.pem and NAME.pub.

new_serial() { printf '0x01%08X%08X' "$SRANDOM" "$SRANDOM"; }

# new_ca NAME [CA-ABOVE]: SUBJECT replaces its name, and DAYS its 3650.
new_ca() {
    local above=()
    [[ -z ${2:-} ]] || above=(-CA "$2.pem" -CAkey "$2.key")
    quietly openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout "$1.key" \
        -subj "/O=Agency/CN=${SUBJECT:-$1}" -days "${DAYS:-3650}" -set_serial "$(new_serial)" "${above[@]}" \
        -config /dev/null -addext basicConstraints=critical,CA:TRUE \
        -addext keyUsage=critical,keyCertSign,cRLSign -out "$1.pem"
    : >"$1.index"
}

# sign_key NAME CA [OPTION OF openssl x509]...: certifies NAME.pub. SUBJECT, DAYS (365) and USAGE
# (digitalSignature) can be set.
sign_key() {
    quietly openssl x509 -new -force_pubkey "$1.pub" -subj "/O=Agency/CN=${SUBJECT:-$1}" -CA "$2.pem" \
        -CAkey "$2.key" -days "${DAYS:-365}" -set_serial "$(new_serial)" -out "$1.pem" \
        -extfile <(echo "keyUsage=${USAGE:-digitalSignature}") "${@:3}"
}

# store_certificate CARD NAME ID: beside any that the card has.
store_certificate() {
    openssl x509 -in "$2.pem" -outform DER -out stored.der
    pkcs11-tool --module "$SOFTHSM_MODULE" --token-label "$1" --write-object stored.der --type cert \
        --id "$3" >/dev/null 2>&1
}

# certify CARD CA [OPTION OF openssl x509]...: its login key, or the key KEY.
certify() {
    pkcs11-tool --module "$SOFTHSM_MODULE" --token-label "$1" --read-object --type pubkey \
        --id "${KEY:-01}" 2>/dev/null | openssl pkey -pubin -inform DER -out "$1.pub"
    sign_key "$@"
    store_certificate "$1" "$1" "${KEY:-01}"
}

# revoke NAME CA
revoke() {
    printf 'R\t491231000000Z\t200101000000Z\t%s\tunknown\t/CN=%s\n' \
        "$(openssl x509 -in "$1.pem" -noout -serial | cut -d= -f2)" "$1" >>"$2.index"
}

# new_crl CA [OPTION OF openssl ca]...: writes CA.crl, good for 30 days. It has the next number,
# unless UNNUMBERED is set, and the lines of EXTENSIONS.
new_crl() {
    [[ -e $1.number ]] || echo 01 >"$1.number"
    {
        printf '%s\n' '[ca]' default_ca=own '[own]' "database=$1.index" default_md=sha256 \
            default_crl_days=30 unique_subject=no crl_extensions=extensions
        [[ -n ${UNNUMBERED:-} ]] || echo "crlnumber=$1.number"
        printf '%s\n' '[extensions]' authorityKeyIdentifier=keyid "${EXTENSIONS:-}"
    } >ca.conf
    quietly openssl ca -gencrl -config ca.conf -cert "$1.pem" -keyfile "$1.key" -out "$1.crl" "${@:2}"
}

load_crl() { new_crl "$@" && quietly bursar issuer crl "$1.crl"; }

fingerprint_of() { openssl x509 -in "$1.pem" -outform DER | sha256sum | cut -d' ' -f1; }

# trust FILE [OPTION]: `ada` asks, and `olga` signs.
trust() { quietly as olga approve "$(quietly as ada issuer add "$@")" >/dev/null; }

# invite NAME ROLES: leaves the one-time password in $PASSWORD.
invite() { PASSWORD=$(quietly as ada user add "$1" --role "$2" --unix-user "$ME"); }

# enrolling CARD ACCOUNT: with $PASSWORD.
enrolling() { enrol "$1" "$2" "$PASSWORD" "$FACTORY_PIN" "$FIRST_PIN" "${@:3}"; }

# add_certified NAME ROLES CA: as add_person, with a card of that CA.
add_certified() {
    local request
    new_card "$1"
    certify "$1" "$3"
    invite "$1" "$2"
    request=$(quietly enrolling "$1" "$1")
    [[ -z $request ]] || quietly as olga approve "$request" >/dev/null
}
