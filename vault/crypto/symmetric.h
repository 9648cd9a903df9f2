/* Random bytes, hashes and symmetric keys. Each construction is OpenSSL's, and is written once. */
#pragma once

#include "base/buffer.h"

enum { KEY_SIZE = 32, DIGEST_SIZE = 32, SEAL_NONCE_SIZE = 12, SEAL_TAG_SIZE = 16 };

typedef struct {
    uint8_t bytes[DIGEST_SIZE];
} digest;

status crypto_random(buffer *to, size_t size, error *err);
bool crypto_equal(span a, span b); /* in constant time */

status sha256(span bytes, digest *out, error *err);
status sha256_of_fd(int fd, digest *out, error *err); /* the whole file; leaves its offset alone */

/* HKDF-SHA256: appends KEY_SIZE bytes that serve this purpose alone. */
status key_derive(span secret, span salt, const char *purpose, buffer *key, error *err);

/* HMAC-SHA256. A mac_key serves one thread at a time: give another thread a copy. */
typedef struct mac_key mac_key;
status mac_key_new(span key, mac_key **made, error *err);
status mac_key_copy(const mac_key *key, mac_key **made, error *err);
void mac_key_free(mac_key *key);
DEFINE_AUTO(mac_key, mac_key_free)

/* Authenticates `context` then `message`. A context must fix its own end (a record, a digest). */
status mac_compute(mac_key *key, span context, span message, digest *out, error *err);

/* AES-256-GCM. Sealed bytes are a random nonce, the ciphertext and the tag; they open only with
 * the same key and context. Both calls append. A seal_key serves one thread at a time. */
typedef struct seal_key seal_key;
status seal_key_new(span key, seal_key **made, error *err);
void seal_key_free(seal_key *key);
DEFINE_AUTO(seal_key, seal_key_free)
status seal(seal_key *key, span context, span plain, buffer *sealed, error *err);
status unseal(seal_key *key, span context, span sealed, buffer *plain, error *err);

/* Argon2id with 19 MiB, two passes and one lane. Appends DIGEST_SIZE bytes. */
enum { PIN_SALT_SIZE = 16 };
status pin_hash(span pin, span salt, buffer *hash, error *err);
