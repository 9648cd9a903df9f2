#include "crypto/rsa_parts.h"

#include "crypto/openssl_error.h"

#include <openssl/core_names.h>
#include <openssl/x509.h>

DEFINE_AUTO(EVP_PKEY, EVP_PKEY_free)
DEFINE_AUTO(BIGNUM, BN_free)

static status fingerprint_of(const EVP_PKEY *key, fingerprint *out, error *err)
{
    uint8_t *der = NULL;
    int size = i2d_PublicKey(key, &der);
    status result = size > 0 ? public_key_fingerprint((span){der, (size_t)size}, out, err)
                             : fail_openssl(err, "encode a key");
    OPENSSL_free(der);
    return result;
}

status rsa_parts_of(span key, rsa_parts *parts, error *err)
{
    AUTO(BN_freep) BIGNUM *modulus = NULL;
    size_t exponent = 0;
    TRY(public_key_check(key, err));
    AUTO(EVP_PKEY_freep) EVP_PKEY *decoded = d2i_PUBKEY(NULL, &key.data, (long)key.size);
    int bits = decoded && EVP_PKEY_is_a(decoded, "RSA") ? EVP_PKEY_get_bits(decoded) : 0;
    if ((bits != 2048 && bits != 3072 && bits != 4096) ||
        EVP_PKEY_get_size_t_param(decoded, OSSL_PKEY_PARAM_RSA_E, &exponent) != 1 ||
        exponent > UINT32_MAX)
        return fail(err, STATUS_USAGE, "the key must be RSA of 2048, 3072 or 4096 bits");
    *parts = (rsa_parts){.modulus_size = (size_t)bits / 8, .exponent = (uint32_t)exponent};
    if (EVP_PKEY_get_bn_param(decoded, OSSL_PKEY_PARAM_RSA_N, &modulus) != 1 ||
        BN_bn2binpad(modulus, parts->modulus, bits / 8) < 0)
        return fail_openssl(err, "read a key");
    return fingerprint_of(decoded, &parts->pkfp, err);
}
