/* An RSA public key as a TPM and systemd see it. */
#pragma once

#include "crypto/public_key.h"

typedef struct {
    uint8_t modulus[512]; /* big-endian */
    size_t modulus_size;
    uint32_t exponent;
    fingerprint pkfp; /* of its PKCS#1 form, as systemd-measure writes it */
} rsa_parts;

/* STATUS_USAGE for any key but RSA of 2048, 3072 or 4096 bits. */
status rsa_parts_of(span key, rsa_parts *parts, error *err);
