# shellcheck shell=bash
# OpenSSL's FIPS provider, with every check of `fipsinstall -pedantic` on, and no other provider of
# algorithms. Source this after harness.sh.

# write_fips_configuration FILE
write_fips_configuration() {
    local module=$BURSAR_BUILD/fips/fips.so check
    [[ -e $module ]] || die "$module is missing: run tests/rig/unpack-servers.sh $BURSAR_BUILD"
    openssl fipsinstall -quiet -module "$module" -out "$1.module"
    {
        printf '%s\n' 'config_diagnostics = 1' 'openssl_conf = main' \
            '[main]' 'providers = providers' 'alg_section = algorithms' \
            '[algorithms]' 'default_properties = fips=yes' \
            '[providers]' 'base = base' 'fips = fips_sect' '[base]' 'activate = 1'
        cat "$1.module"
        echo "module = $module"
        for check in {hmac,kmac,hkdf,kbkdf,sskdf,x963kdf,tls13-kdf,tls1-prf}-key-check no-short-mac \
            {signature,hkdf,sskdf,x963kdf,tls13-kdf,tls1-prf}-digest-check tls1-prf-ems-check \
            {dsa-sign,tdes-encrypt,rsa-pkcs15-pad,rsa-sign-x931-pad}-disabled drbg-no-trunc-md \
            rsa-pss-saltlen-check pbkdf2-lower-bound-check ecdh-cofactor-check; do
            echo "$check = 1"
        done
    } >"$1"
}

# fips_on and fips_off hold for the programs that start afterwards.
fips_on() {
    [[ -e $T/fips.cnf ]] || write_fips_configuration "$T/fips.cnf"
    export OPENSSL_CONF=$T/fips.cnf
}
fips_off() { unset OPENSSL_CONF; }
