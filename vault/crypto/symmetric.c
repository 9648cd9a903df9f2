#include "crypto/symmetric.h"

#include "crypto/openssl_error.h"
#include "crypto/random.h"
#include "crypto/value_hash.h"

#include <argon2.h>
#include <limits.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

DEFINE_AUTO(EVP_MD_CTX, EVP_MD_CTX_free)
DEFINE_AUTO(EVP_MAC, EVP_MAC_free)
DEFINE_AUTO(EVP_KDF, EVP_KDF_free)
DEFINE_AUTO(EVP_KDF_CTX, EVP_KDF_CTX_free)

status crypto_fill(void *bytes, size_t size, error *err)
{
    if (RAND_priv_bytes_ex(NULL, bytes, size, 0) != 1)
        return fail_openssl(err, "make random bytes");
    return STATUS_OK;
}

status crypto_random(buffer *to, size_t size, error *err)
{
    uint8_t *room = buffer_reserve(to, size);
    if (!room)
        return buffer_check(to, err);
    TRY(crypto_fill(room, size, err));
    buffer_grew(to, size);
    return STATUS_OK;
}

bool crypto_equal(span a, span b)
{
    return a.size == b.size && CRYPTO_memcmp(a.data, b.data, a.size) == 0;
}

status sha256(span bytes, digest *out, error *err)
{
    if (EVP_Digest(bytes.data, bytes.size, out->bytes, NULL, EVP_sha256(), NULL) != 1)
        return fail_openssl(err, "hash");
    return STATUS_OK;
}

status sha256_of_fd(int fd, digest *out, error *err)
{
    uint8_t block[65536];
    ssize_t got;
    AUTO(EVP_MD_CTX_freep) EVP_MD_CTX *context = EVP_MD_CTX_new();
    if (!context || EVP_DigestInit_ex(context, EVP_sha256(), NULL) != 1)
        return fail_openssl(err, "hash");
    for (off_t at = 0; (got = pread(fd, block, sizeof block, at)) > 0; at += got)
        if (EVP_DigestUpdate(context, block, (size_t)got) != 1)
            return fail_openssl(err, "hash");
    if (got < 0)
        return fail_errno(err, STATUS_FAILED, "cannot read the file");
    if (EVP_DigestFinal_ex(context, out->bytes, NULL) != 1)
        return fail_openssl(err, "hash");
    return STATUS_OK;
}

static status hkdf(int mode, span secret, span salt, const char *purpose, buffer *key, error *err)
{
    if (secret.size == 0)
        return fail(err, STATUS_FAILED, "cannot derive a key from an empty secret");
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_int(OSSL_KDF_PARAM_MODE, &mode),
        OSSL_PARAM_utf8_string(OSSL_KDF_PARAM_DIGEST, "SHA256", 0),
        OSSL_PARAM_octet_string(OSSL_KDF_PARAM_KEY, (void *)secret.data, secret.size),
        OSSL_PARAM_octet_string(OSSL_KDF_PARAM_SALT, salt.size ? (void *)salt.data : "", salt.size),
        OSSL_PARAM_octet_string(OSSL_KDF_PARAM_INFO, (void *)purpose, strlen(purpose)),
        OSSL_PARAM_END,
    };
    uint8_t *room = buffer_reserve(key, KEY_SIZE);
    if (!room)
        return buffer_check(key, err);
    AUTO(EVP_KDF_freep) EVP_KDF *kind = EVP_KDF_fetch(NULL, "HKDF", NULL);
    AUTO(EVP_KDF_CTX_freep) EVP_KDF_CTX *context = EVP_KDF_CTX_new(kind);
    if (!context || EVP_KDF_derive(context, room, KEY_SIZE, parameters) != 1)
        return fail_openssl(err, "derive a key");
    buffer_grew(key, KEY_SIZE);
    return STATUS_OK;
}

status key_derive(span secret, span salt, const char *purpose, buffer *key, error *err)
{
    return hkdf(EVP_KDF_HKDF_MODE_EXTRACT_AND_EXPAND, secret, salt, purpose, key, err);
}

/* HKDF's first step is this HMAC (RFC 5869, 2.2). As a whole, HKDF would take the value for a key,
 * which in FIPS mode must have 14 bytes. */
status value_hash(span value, span salt, const char *purpose, buffer *hash, error *err)
{
    SECRET(extracted);
    uint8_t *room = buffer_reserve(&extracted, DIGEST_SIZE);
    if (!room)
        return buffer_check(&extracted, err);
    value = value.size ? value : span_of_text("\n");
    if (!EVP_Q_mac(NULL, "HMAC", NULL, "SHA256", NULL, salt.data, salt.size, value.data, value.size,
                   room, DIGEST_SIZE, NULL))
        return fail_openssl(err, "compute an HMAC");
    buffer_grew(&extracted, DIGEST_SIZE);
    return hkdf(EVP_KDF_HKDF_MODE_EXPAND_ONLY, buffer_span(&extracted), salt, purpose, hash, err);
}

struct mac_key {
    EVP_MAC_CTX *context;
};

void mac_key_free(mac_key *key)
{
    if (key)
        EVP_MAC_CTX_free(key->context);
    free(key);
}

status mac_key_new(span key, mac_key **made, error *err)
{
    OSSL_PARAM parameters[] = {OSSL_PARAM_utf8_string(OSSL_MAC_PARAM_DIGEST, "SHA256", 0),
                               OSSL_PARAM_END};
    AUTO(mac_key_freep) mac_key *k = calloc(1, sizeof *k);
    AUTO(EVP_MAC_freep) EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
    if (!k || !hmac || key.size != KEY_SIZE || !(k->context = EVP_MAC_CTX_new(hmac)) ||
        EVP_MAC_init(k->context, key.data, key.size, parameters) != 1)
        return fail_openssl(err, "set up HMAC");
    *made = TAKE(k);
    return STATUS_OK;
}

status mac_key_copy(const mac_key *key, mac_key **made, error *err)
{
    AUTO(mac_key_freep) mac_key *k = calloc(1, sizeof *k);
    if (!k || !(k->context = EVP_MAC_CTX_dup(key->context)))
        return fail_openssl(err, "set up HMAC");
    *made = TAKE(k);
    return STATUS_OK;
}

status mac_compute(mac_key *key, span context, span message, digest *out, error *err)
{
    size_t size;
    if (EVP_MAC_init(key->context, NULL, 0, NULL) != 1 ||
        EVP_MAC_update(key->context, context.data, context.size) != 1 ||
        EVP_MAC_update(key->context, message.data, message.size) != 1 ||
        EVP_MAC_final(key->context, out->bytes, &size, sizeof out->bytes) != 1)
        return fail_openssl(err, "compute an HMAC");
    return STATUS_OK;
}

struct seal_key {
    EVP_CIPHER_CTX *context;
};

void seal_key_free(seal_key *key)
{
    if (key)
        EVP_CIPHER_CTX_free(key->context);
    free(key);
}

status seal_key_new(span key, seal_key **made, error *err)
{
    AUTO(seal_key_freep) seal_key *k = calloc(1, sizeof *k);
    if (!k || key.size != KEY_SIZE || !(k->context = EVP_CIPHER_CTX_new()) ||
        EVP_EncryptInit_ex2(k->context, EVP_aes_256_gcm(), key.data, NULL, NULL) != 1)
        return fail_openssl(err, "set up AES-256-GCM");
    *made = TAKE(k);
    return STATUS_OK;
}

static bool run_gcm(EVP_CIPHER_CTX *gcm, bool encrypt, const uint8_t *nonce, span context, span in,
                    uint8_t *out)
{
    int size;
    return context.size <= INT_MAX && in.size <= INT_MAX &&
           EVP_CipherInit_ex2(gcm, NULL, NULL, nonce, encrypt, NULL) == 1 &&
           (context.size == 0 ||
            EVP_CipherUpdate(gcm, NULL, &size, context.data, (int)context.size) == 1) &&
           (in.size == 0 || EVP_CipherUpdate(gcm, out, &size, in.data, (int)in.size) == 1);
}

status seal(seal_key *key, span context, span plain, buffer *sealed, error *err)
{
    size_t size = SEAL_NONCE_SIZE + plain.size + SEAL_TAG_SIZE;
    uint8_t *nonce = buffer_reserve(sealed, size);
    if (!nonce)
        return buffer_check(sealed, err);
    uint8_t *tag = nonce + size - SEAL_TAG_SIZE;
    if (RAND_bytes(nonce, SEAL_NONCE_SIZE) != 1 ||
        !run_gcm(key->context, true, nonce, context, plain, nonce + SEAL_NONCE_SIZE) ||
        EVP_CipherFinal_ex(key->context, tag, &(int){0}) != 1 ||
        EVP_CIPHER_CTX_ctrl(key->context, EVP_CTRL_AEAD_GET_TAG, SEAL_TAG_SIZE, tag) != 1)
        return fail_openssl(err, "encrypt");
    buffer_grew(sealed, size);
    return STATUS_OK;
}

status unseal(seal_key *key, span context, span sealed, buffer *plain, error *err)
{
    span nonce;
    span body;
    if (!span_take(&sealed, SEAL_NONCE_SIZE, &nonce) || sealed.size < SEAL_TAG_SIZE ||
        !span_take(&sealed, sealed.size - SEAL_TAG_SIZE, &body))
        return fail(err, STATUS_FAILED, "the sealed data is cut short");
    uint8_t *room = buffer_reserve(plain, body.size);
    if (!room)
        return buffer_check(plain, err);
    if (!run_gcm(key->context, false, nonce.data, context, body, room) ||
        EVP_CIPHER_CTX_ctrl(key->context, EVP_CTRL_AEAD_SET_TAG, SEAL_TAG_SIZE,
                            (void *)sealed.data) != 1 ||
        EVP_CipherFinal_ex(key->context, room, &(int){0}) != 1) {
        explicit_bzero(room, body.size);
        ERR_clear_error();
        return fail(err, STATUS_FAILED, "the sealed data fails authentication");
    }
    buffer_grew(plain, body.size);
    return STATUS_OK;
}

status pin_hash(span pin, span salt, buffer *hash, error *err)
{
    enum { PASSES = 2, MEMORY_KIB = 19 * 1024, LANES = 1 };
    uint8_t *room = buffer_reserve(hash, DIGEST_SIZE);
    if (!room)
        return buffer_check(hash, err);
    int result = argon2id_hash_raw(PASSES, MEMORY_KIB, LANES, pin.data, pin.size, salt.data,
                                   salt.size, room, DIGEST_SIZE);
    if (result != ARGON2_OK)
        return fail(err, STATUS_FAILED, "cannot hash the PIN: %s", argon2_error_message(result));
    buffer_grew(hash, DIGEST_SIZE);
    return STATUS_OK;
}
