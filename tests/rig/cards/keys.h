/* A card's private keys. The key of slot NAME is the item NAME.key, in PEM. */
#pragma once

#include "base/buffer.h"

#include <openssl/evp.h>

DEFINE_AUTO(EVP_PKEY, EVP_PKEY_free)

typedef struct {
    const char *name;  /* as tests spell it */
    const char *curve; /* NULL for RSA */
    int bits;
    uint8_t piv_algorithm;
    const char *openpgp_parameters; /* in hex: the attributes that follow the algorithm's id */
} key_kind;

extern const key_kind KEY_KINDS[]; /* ended by an empty row */

const key_kind *key_kind_named(const char *name); /* or NULL */
const key_kind *key_kind_of(const EVP_PKEY *key);

/* Also writes NAME.pub, the public key in PEM, for tests to verify with. */
void key_generate(const char *slot, const key_kind *kind);
EVP_PKEY *key_load(const char *slot); /* NULL if the slot is empty */

/* Appends a self-signed certificate in DER. */
void key_certify(EVP_PKEY *key, const char *holder, buffer *certificate);

/* Appends the public key's data objects (ISO 7816-8): modulus and exponent, or the point. */
void key_add_public(const EVP_PKEY *key, buffer *objects);

/* Each appends its result, or is false for input that the key cannot take. `padding` is one of
 * OpenSSL's, and only RSA heeds it. ECDSA gives DER. */
bool key_sign(EVP_PKEY *key, int padding, span input, buffer *signature);
bool key_decrypt(EVP_PKEY *key, int padding, span input, buffer *plain);
bool key_agree(EVP_PKEY *key, span point, buffer *secret);

/* Appends r and s of a DER signature, each as wide as the key. */
void key_flatten_signature(const EVP_PKEY *key, span der, buffer *flat);
