#include "crypto/curve.h"

#include "crypto/openssl_error.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/x509.h>

DEFINE_AUTO(EVP_PKEY, EVP_PKEY_free)
DEFINE_AUTO(EVP_PKEY_CTX, EVP_PKEY_CTX_free)
DEFINE_AUTO(ECDSA_SIG, ECDSA_SIG_free)
DEFINE_AUTO(BIGNUM, BN_free)

void coordinate_add(buffer *to, span number)
{
    for (size_t size = number.size; size < COORDINATE_SIZE; size++)
        buffer_add_byte(to, 0);
    buffer_add(to, number);
}

/* Frees what OpenSSL has encoded. */
static status take_der(uint8_t *der, int size, buffer *to, error *err)
{
    if (size <= 0)
        return fail_openssl(err, "encode a key or a signature");
    buffer_add(to, (span){der, (size_t)size});
    OPENSSL_free(der);
    return buffer_check(to, err);
}

status public_key_of_point(span x, span y, buffer *key, error *err)
{
    BUFFER(point);
    buffer_add_byte(&point, POINT_CONVERSION_UNCOMPRESSED);
    coordinate_add(&point, x);
    coordinate_add(&point, y);
    TRY(buffer_check(&point, err));
    char curve[] = "P-256";
    OSSL_PARAM parts[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, curve, 0),
        OSSL_PARAM_construct_octet_string(OSSL_PKEY_PARAM_PUB_KEY, point.data, point.size),
        OSSL_PARAM_construct_end()};
    AUTO(EVP_PKEY_freep) EVP_PKEY *made = NULL;
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *maker = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
    if (!maker || EVP_PKEY_fromdata_init(maker) != 1 ||
        EVP_PKEY_fromdata(maker, &made, EVP_PKEY_PUBLIC_KEY, parts) != 1)
        return fail_openssl(err, "read a public key");
    uint8_t *der = NULL;
    int size = i2d_PUBKEY(made, &der);
    return take_der(der, size, key, err);
}

status signature_of_pair(span r, span s, buffer *signature, error *err)
{
    AUTO(BN_freep) BIGNUM *first = BN_bin2bn(r.data, (int)r.size, NULL);
    AUTO(BN_freep) BIGNUM *second = BN_bin2bn(s.data, (int)s.size, NULL);
    AUTO(ECDSA_SIG_freep) ECDSA_SIG *pair = ECDSA_SIG_new();
    if (!first || !second || !pair || !ECDSA_SIG_set0(pair, TAKE(first), TAKE(second)))
        return fail_openssl(err, "read a signature");
    uint8_t *der = NULL;
    int size = i2d_ECDSA_SIG(pair, &der);
    return take_der(der, size, signature, err);
}
