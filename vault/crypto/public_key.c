#include "crypto/public_key.h"

#include "base/text.h"
#include "crypto/openssl_error.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/pem.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

DEFINE_AUTO(EVP_PKEY, EVP_PKEY_free)
DEFINE_AUTO(EVP_PKEY_CTX, EVP_PKEY_CTX_free)
DEFINE_AUTO(EVP_MD_CTX, EVP_MD_CTX_free)
DEFINE_AUTO(BIO, BIO_free)

static status decode(span der, EVP_PKEY **key, error *err)
{
    const uint8_t *at = der.data;
    *key =
        der.size > 0 && der.size <= PUBLIC_KEY_MAX ? d2i_PUBKEY(NULL, &at, (long)der.size) : NULL;
    ERR_clear_error();
    return *key ? STATUS_OK : fail(err, STATUS_USAGE, "the public key cannot be read");
}

static status encode(int (*to_der)(const EVP_PKEY *, uint8_t **), const EVP_PKEY *key, buffer *der,
                     error *err)
{
    int size = to_der(key, NULL);
    if (size <= 0)
        return fail_openssl(err, "encode a key");
    uint8_t *room = buffer_reserve(der, (size_t)size);
    if (!room)
        return buffer_check(der, err);
    if (to_der(key, &room) != size)
        return fail_openssl(err, "encode a key");
    buffer_grew(der, (size_t)size);
    return STATUS_OK;
}

static bool is_accepted_curve(EVP_PKEY *key)
{
    char curve[32];
    /* The point at infinity decodes, and anyone can sign for it. */
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL);
    return context && EVP_PKEY_public_check_quick(context) == 1 &&
           EVP_PKEY_get_group_name(key, curve, sizeof curve, NULL) == 1 &&
           (text_equal(curve, "prime256v1") || text_equal(curve, "secp384r1") ||
            text_equal(curve, "secp521r1")) &&
           EVP_PKEY_set_utf8_string_param(key, OSSL_PKEY_PARAM_EC_ENCODING, "named_curve") == 1 &&
           EVP_PKEY_set_utf8_string_param(key, OSSL_PKEY_PARAM_EC_POINT_CONVERSION_FORMAT,
                                          "uncompressed") == 1;
}

static bool is_accepted_rsa(const EVP_PKEY *key)
{
    size_t exponent;
    return EVP_PKEY_get_bits(key) >= 2048 && EVP_PKEY_get_bits(key) <= 8192 &&
           EVP_PKEY_get_size_t_param(key, OSSL_PKEY_PARAM_RSA_E, &exponent) == 1 && exponent >= 3;
}

status public_key_check(span key, error *err)
{
    AUTO(EVP_PKEY_freep) EVP_PKEY *decoded = NULL;
    BUFFER(canonical);
    TRY(decode(key, &decoded, err));
    if (!(EVP_PKEY_is_a(decoded, "RSA") && is_accepted_rsa(decoded)) &&
        !(EVP_PKEY_is_a(decoded, "EC") && is_accepted_curve(decoded)))
        return fail(err, STATUS_USAGE,
                    "the key must be RSA of 2048 bits or more, P-256, P-384 or P-521");
    TRY(encode(i2d_PUBKEY, decoded, &canonical, err));
    if (!span_equal(key, buffer_span(&canonical)))
        return fail(err, STATUS_USAGE, "the public key is not in its canonical encoding");
    return STATUS_OK;
}

status public_key_pem(span key, buffer *pem, error *err)
{
    char *text;
    AUTO(BIO_freep) BIO *memory = BIO_new(BIO_s_mem());
    if (!memory || PEM_write_bio(memory, PEM_STRING_PUBLIC, "", key.data, (long)key.size) <= 0)
        return fail_openssl(err, "encode a key");
    long size = BIO_get_mem_data(memory, &text);
    buffer_add(pem, (span){(const uint8_t *)text, (size_t)size});
    return buffer_check(pem, err);
}

status public_key_from_pem(span pem, buffer *key, error *err)
{
    uint8_t *der = NULL;
    long size = 0;
    AUTO(BIO_freep) BIO *memory = BIO_new_mem_buf(pem.data, (int)pem.size);
    /* The empty passphrase keeps OpenSSL from prompting. */
    if (!memory || !PEM_bytes_read_bio(&der, &size, NULL, PEM_STRING_PUBLIC, memory, NULL, "")) {
        ERR_clear_error();
        return fail(err, STATUS_USAGE, "it holds no public key in PEM");
    }
    buffer_add(key, (span){der, (size_t)size});
    OPENSSL_free(der);
    TRY(buffer_check(key, err));
    return public_key_check(buffer_span(key), err);
}

status public_key_fingerprint(span key, fingerprint *out, error *err)
{
    digest hash;
    BUFFER(hex);
    TRY(sha256(key, &hash, err));
    buffer_add_hex(&hex, SPAN_OF(hash.bytes));
    TEXT_COPY(out->text, buffer_text(&hex));
    return buffer_check(&hex, err);
}

status signature_verify(span key, span message, span signature, error *err)
{
    AUTO(EVP_PKEY_freep) EVP_PKEY *decoded = NULL;
    TRY(decode(key, &decoded, err));
    AUTO(EVP_MD_CTX_freep) EVP_MD_CTX *context = EVP_MD_CTX_new();
    if (!context || EVP_DigestVerifyInit(context, NULL, EVP_sha256(), NULL, decoded) != 1)
        return fail_openssl(err, "verify a signature");
    if (signature.size == 0 || EVP_DigestVerify(context, signature.data, signature.size,
                                                message.data, message.size) != 1) {
        ERR_clear_error();
        return fail(err, STATUS_FAILED, "the signature does not match the key and the text");
    }
    return STATUS_OK;
}

status signing_key_generate(buffer *private_key, buffer *public_key, error *err)
{
    AUTO(EVP_PKEY_freep) EVP_PKEY *key = EVP_EC_gen("P-256");
    if (!key)
        return fail_openssl(err, "generate a key");
    TRY(encode(i2d_PrivateKey, key, private_key, err));
    return encode(i2d_PUBKEY, key, public_key, err);
}

status signing_key_sign(span private_key, span message, buffer *signature, error *err)
{
    size_t size = SIGNATURE_MAX;
    uint8_t *room = buffer_reserve(signature, size);
    if (!room)
        return buffer_check(signature, err);
    AUTO(EVP_PKEY_freep)
    EVP_PKEY *key = d2i_PrivateKey(EVP_PKEY_EC, NULL, &private_key.data, (long)private_key.size);
    AUTO(EVP_MD_CTX_freep) EVP_MD_CTX *context = EVP_MD_CTX_new();
    if (!key || !context || EVP_DigestSignInit(context, NULL, EVP_sha256(), NULL, key) != 1 ||
        EVP_DigestSign(context, room, &size, message.data, message.size) != 1)
        return fail_openssl(err, "sign");
    buffer_grew(signature, size);
    return STATUS_OK;
}

const char *unlock_scheme_name(unlock_scheme scheme)
{
    static const char *const names[] = {"unknown", "ecdh", "rsa-oaep-sha256", "rsa-oaep-sha1",
                                        "rsa-pkcs1"};
    return names[(size_t)scheme < COUNT_OF(names) ? scheme : 0];
}

static status ecdh_puzzle(EVP_PKEY *card, buffer *puzzle, buffer *secret, error *err)
{
    size_t point_size = PUBLIC_KEY_MAX;
    size_t secret_size = (size_t)EVP_PKEY_get_size(card);
    uint8_t *point = buffer_reserve(puzzle, point_size);
    uint8_t *shared = buffer_reserve(secret, secret_size);
    if (!point || !shared)
        return fail_memory(err);

    AUTO(EVP_PKEY_freep) EVP_PKEY *ephemeral = NULL;
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *maker = EVP_PKEY_CTX_new_from_pkey(NULL, card, NULL);
    if (!maker || EVP_PKEY_keygen_init(maker) != 1 || EVP_PKEY_keygen(maker, &ephemeral) != 1)
        return fail_openssl(err, "generate a key");
    AUTO(EVP_PKEY_CTX_freep)
    EVP_PKEY_CTX *agreement = EVP_PKEY_CTX_new_from_pkey(NULL, ephemeral, NULL);
    if (!agreement || EVP_PKEY_derive_init(agreement) != 1 ||
        EVP_PKEY_derive_set_peer(agreement, card) != 1 ||
        EVP_PKEY_derive(agreement, shared, &secret_size) != 1 ||
        EVP_PKEY_get_octet_string_param(ephemeral, OSSL_PKEY_PARAM_ENCODED_PUBLIC_KEY, point,
                                        point_size, &point_size) != 1)
        return fail_openssl(err, "agree on a secret");
    buffer_grew(puzzle, point_size);
    buffer_grew(secret, secret_size);
    return STATUS_OK;
}

static bool set_padding(EVP_PKEY_CTX *context, unlock_scheme scheme)
{
    const EVP_MD *hash = scheme == SCHEME_RSA_OAEP_SHA1 ? EVP_sha1() : EVP_sha256();
    if (scheme == SCHEME_RSA_PKCS1)
        return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PADDING) == 1;
    return EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_OAEP_PADDING) == 1 &&
           EVP_PKEY_CTX_set_rsa_oaep_md(context, hash) == 1 &&
           EVP_PKEY_CTX_set_rsa_mgf1_md(context, hash) == 1;
}

static status rsa_puzzle(EVP_PKEY *card, unlock_scheme scheme, buffer *puzzle, buffer *secret,
                         error *err)
{
    SECRET(fresh);
    TRY(crypto_random(&fresh, KEY_SIZE, err));
    size_t size = (size_t)EVP_PKEY_get_size(card);
    uint8_t *room = buffer_reserve(puzzle, size);
    if (!room)
        return buffer_check(puzzle, err);
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, card, NULL);
    if (!context || EVP_PKEY_encrypt_init(context) != 1 || !set_padding(context, scheme) ||
        EVP_PKEY_encrypt(context, room, &size, fresh.data, fresh.size) != 1)
        return fail_openssl(err, "encrypt to the card");
    buffer_grew(puzzle, size);
    buffer_add(secret, buffer_span(&fresh));
    return buffer_check(secret, err);
}

status puzzle_make(span key, unlock_scheme scheme, buffer *puzzle, buffer *secret, error *err)
{
    AUTO(EVP_PKEY_freep) EVP_PKEY *card = NULL;
    if (!fips_allows(scheme))
        return fail(err, STATUS_POLICY,
                    FIPS_FORBIDS_PKCS1
                    ", which is all that this card's unlock key does\n" FIPS_CARD_ADVICE);
    TRY(decode(key, &card, err));
    if (scheme == SCHEME_ECDH && EVP_PKEY_is_a(card, "EC"))
        return ecdh_puzzle(card, puzzle, secret, err);
    if (scheme > SCHEME_ECDH && scheme <= SCHEME_RSA_PKCS1 && EVP_PKEY_is_a(card, "RSA"))
        return rsa_puzzle(card, scheme, puzzle, secret, err);
    return fail(err, STATUS_USAGE, "the scheme %s does not suit the card's key",
                unlock_scheme_name(scheme));
}

status puzzle_solve(span private_key, span puzzle, buffer *secret, error *err)
{
    size_t size = KEY_SIZE;
    uint8_t *shared = buffer_reserve(secret, size);
    if (!shared)
        return buffer_check(secret, err);
    AUTO(EVP_PKEY_freep)
    EVP_PKEY *own = d2i_PrivateKey(EVP_PKEY_EC, NULL, &private_key.data, (long)private_key.size);
    AUTO(EVP_PKEY_freep) EVP_PKEY *point = EVP_PKEY_new();
    AUTO(EVP_PKEY_CTX_freep)
    EVP_PKEY_CTX *agreement = own ? EVP_PKEY_CTX_new_from_pkey(NULL, own, NULL) : NULL;
    /* Setting the peer also checks that its point is on the curve. */
    if (!agreement || !point || EVP_PKEY_copy_parameters(point, own) != 1 ||
        EVP_PKEY_set1_encoded_public_key(point, puzzle.data, puzzle.size) != 1 ||
        EVP_PKEY_derive_init(agreement) != 1 || EVP_PKEY_derive_set_peer(agreement, point) != 1 ||
        EVP_PKEY_derive(agreement, shared, &size) != 1)
        return fail_openssl(err, "agree on a secret");
    buffer_grew(secret, size);
    return STATUS_OK;
}
