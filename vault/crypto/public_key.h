/* Public keys, always as DER SubjectPublicKeyInfo, and what is done with them.
 * Signatures are over SHA-256: DER ECDSA, or RSA PKCS#1 v1.5, as `openssl dgst` expects. */
#pragma once

#include "crypto/symmetric.h"

enum { PUBLIC_KEY_MAX = 1100, SIGNATURE_MAX = 1024 };

/* Accepts RSA of 2048 to 8192 bits, and P-256, P-384 and P-521, each in its one canonical
 * encoding, so that equal keys have equal bytes. */
status public_key_check(span key, error *err);
status public_key_pem(span key, buffer *pem, error *err);
status public_key_from_pem(span pem, buffer *key, error *err); /* checks it too */

/* The SHA-256 of the key's DER, in hex. */
typedef struct {
    char text[2 * DIGEST_SIZE + 1];
} fingerprint;
status public_key_fingerprint(span key, fingerprint *out, error *err);

status signature_verify(span key, span message, span signature, error *err);

/* A P-256 key that the service holds itself. */
status signing_key_generate(buffer *private_key, buffer *public_key, error *err);
status signing_key_sign(span private_key, span message, buffer *signature, error *err);

/* The ways in which a card can recover a secret, best first. The numbers are stored. */
typedef enum {
    SCHEME_ECDH = 1,
    SCHEME_RSA_OAEP_SHA256 = 2,
    SCHEME_RSA_OAEP_SHA1 = 3, /* all that some tokens' native OAEP offers */
    SCHEME_RSA_PKCS1 = 4,     /* all that OpenPGP cards offer */
} unlock_scheme;

const char *unlock_scheme_name(unlock_scheme scheme);

/* Makes a fresh secret, and a puzzle from which only the private key recovers it. For ECDH the
 * puzzle is an ephemeral point, uncompressed, and the secret is the shared x coordinate; for RSA
 * the puzzle is the encryption of KEY_SIZE random bytes. */
status puzzle_make(span key, unlock_scheme scheme, buffer *puzzle, buffer *secret, error *err);

/* Recovers the secret of an ECDH puzzle with a key that signing_key_generate() made. */
status puzzle_solve(span private_key, span puzzle, buffer *secret, error *err);
