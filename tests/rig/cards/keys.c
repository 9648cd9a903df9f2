#include "keys.h"

#include "apdu.h"
#include "base/clock.h"
#include "base/text.h"
#include "memory.h"

#include <err.h>
#include <openssl/core_names.h>
#include <openssl/pem.h>

DEFINE_AUTO(EVP_PKEY_CTX, EVP_PKEY_CTX_free)
DEFINE_AUTO(BIGNUM, BN_free)
DEFINE_AUTO(BIO, BIO_free)
DEFINE_AUTO(X509, X509_free)
DEFINE_AUTO(ECDSA_SIG, ECDSA_SIG_free)

enum { LONGEST_RESULT = 512 };

const key_kind KEY_KINDS[] = {
    {"rsa", NULL, 2048, 0x07, "0800002000"},
    {"rsa1024", NULL, 1024, 0x06, "0400002000"},
    {"ec", "P-256", 256, 0x11, "2a8648ce3d030107"},
    {"ec384", "P-384", 384, 0x14, "2b81040022"},
    {0},
};

static void require(bool done, const char *doing)
{
    if (!done)
        errx(1, "OpenSSL cannot %s", doing);
}

const key_kind *key_kind_named(const char *name)
{
    for (const key_kind *kind = KEY_KINDS; kind->name; kind++)
        if (text_equal(kind->name, name))
            return kind;
    return NULL;
}

const key_kind *key_kind_of(const EVP_PKEY *key)
{
    for (const key_kind *kind = KEY_KINDS; kind->name; kind++)
        if (kind->bits == EVP_PKEY_get_bits(key))
            return kind;
    errx(1, "the card holds a key of an unknown kind");
}

static BIO *open_item(const char *slot, const char *ending, const char *mode)
{
    BUFFER(item);
    buffer_printf(&item, "%s.%s", slot, ending);
    return BIO_new_file(buffer_text(&item), mode);
}

void key_generate(const char *slot, const key_kind *kind)
{
    AUTO(EVP_PKEY_CTX_freep)
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, kind->curve ? "EC" : "RSA", NULL);
    require(context && EVP_PKEY_keygen_init(context) > 0, "start to make a key");
    /* Three small primes are found much sooner than two large ones, and look the same outside. */
    require(kind->curve ? EVP_PKEY_CTX_set_group_name(context, kind->curve) > 0
                        : EVP_PKEY_CTX_set_rsa_keygen_bits(context, kind->bits) > 0 &&
                              EVP_PKEY_CTX_set_rsa_keygen_primes(context, 3) > 0,
            "make this kind of key");

    AUTO(EVP_PKEY_freep) EVP_PKEY *key = NULL;
    AUTO(BIO_freep) BIO *private_half = open_item(slot, "key", "w");
    AUTO(BIO_freep) BIO *public_half = open_item(slot, "pub", "w");
    require(private_half && public_half && EVP_PKEY_generate(context, &key) > 0 &&
                PEM_write_bio_PrivateKey(private_half, key, NULL, NULL, 0, NULL, NULL) &&
                PEM_write_bio_PUBKEY(public_half, key),
            "make a key");
}

EVP_PKEY *key_load(const char *slot)
{
    AUTO(BIO_freep) BIO *file = open_item(slot, "key", "r");
    return file ? PEM_read_bio_PrivateKey(file, NULL, NULL, NULL) : NULL;
}

void key_certify(EVP_PKEY *key, const char *holder, buffer *certificate)
{
    AUTO(X509_freep) X509 *made = X509_new();
    require(made && X509_set_version(made, X509_VERSION_3) &&
                ASN1_INTEGER_set(X509_get_serialNumber(made), 1) &&
                X509_NAME_add_entry_by_txt(X509_get_subject_name(made), "CN", MBSTRING_UTF8,
                                           (const uint8_t *)holder, -1, -1, 0) &&
                X509_set_issuer_name(made, X509_get_subject_name(made)) &&
                X509_gmtime_adj(X509_getm_notBefore(made), 0) &&
                X509_gmtime_adj(X509_getm_notAfter(made), 1000 * DAY) &&
                X509_set_pubkey(made, key) && X509_sign(made, key, EVP_sha256()),
            "make a certificate");

    uint8_t *der = NULL;
    int size = i2d_X509(made, &der);
    require(size > 0, "encode a certificate");
    buffer_add(certificate, (span){der, (size_t)size});
    OPENSSL_free(der);
}

static void add_number(const EVP_PKEY *key, const char *name, unsigned tag, buffer *objects)
{
    uint8_t bytes[LONGEST_RESULT];
    AUTO(BN_freep) BIGNUM *number = NULL;
    require(EVP_PKEY_get_bn_param(key, name, &number), "read an RSA key");
    tlv_add(objects, tag, (span){bytes, (size_t)BN_bn2bin(number, bytes)});
}

void key_add_public(const EVP_PKEY *key, buffer *objects)
{
    if (!key_kind_of(key)->curve) {
        add_number(key, OSSL_PKEY_PARAM_RSA_N, 0x81, objects);
        add_number(key, OSSL_PKEY_PARAM_RSA_E, 0x82, objects);
        return;
    }
    uint8_t point[LONGEST_RESULT];
    size_t size = 0;
    require(
        EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_PUB_KEY, point, sizeof point, &size),
        "read an EC key");
    tlv_add(objects, 0x86, (span){point, size});
}

static bool operate(EVP_PKEY *key, __typeof__(EVP_PKEY_sign_init) *start,
                    __typeof__(EVP_PKEY_sign) *finish, int padding, span input, buffer *output)
{
    uint8_t result[LONGEST_RESULT];
    size_t size = sizeof result;
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    if (!context || start(context) <= 0 ||
        (!key_kind_of(key)->curve && EVP_PKEY_CTX_set_rsa_padding(context, padding) <= 0) ||
        finish(context, result, &size, input.data, input.size) <= 0)
        return false;
    buffer_add(output, (span){result, size});
    return true;
}

bool key_sign(EVP_PKEY *key, int padding, span input, buffer *signature)
{
    return operate(key, EVP_PKEY_sign_init, EVP_PKEY_sign, padding, input, signature);
}

bool key_decrypt(EVP_PKEY *key, int padding, span input, buffer *plain)
{
    return operate(key, EVP_PKEY_decrypt_init, EVP_PKEY_decrypt, padding, input, plain);
}

bool key_agree(EVP_PKEY *key, span point, buffer *secret)
{
    uint8_t result[LONGEST_RESULT];
    size_t size = sizeof result;
    AUTO(EVP_PKEY_freep) EVP_PKEY *peer = EVP_PKEY_new();
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    if (!peer || !context || EVP_PKEY_copy_parameters(peer, key) <= 0 ||
        EVP_PKEY_set1_encoded_public_key(peer, point.data, point.size) <= 0 ||
        EVP_PKEY_derive_init(context) <= 0 || EVP_PKEY_derive_set_peer(context, peer) <= 0 ||
        EVP_PKEY_derive(context, result, &size) <= 0)
        return false;
    buffer_add(secret, (span){result, size});
    return true;
}

void key_flatten_signature(const EVP_PKEY *key, span der, buffer *flat)
{
    uint8_t halves[LONGEST_RESULT];
    int width = EVP_PKEY_get_bits(key) / 8;
    AUTO(ECDSA_SIG_freep) ECDSA_SIG *signature = d2i_ECDSA_SIG(NULL, &der.data, (long)der.size);
    require(signature && BN_bn2binpad(ECDSA_SIG_get0_r(signature), halves, width) > 0 &&
                BN_bn2binpad(ECDSA_SIG_get0_s(signature), halves + width, width) > 0,
            "read its own signature");
    buffer_add(flat, (span){halves, 2 * (size_t)width});
}
