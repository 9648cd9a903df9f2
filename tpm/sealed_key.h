/* A sealed key as it is stored. Apart from `public` and `private`, its fields only say how to
 * satisfy its policy, or why that failed: it is the TPM that enforces them. */
#pragma once

#include "tpm/link.h"

/* The spans borrow from the record that was read. */
typedef struct {
    span storage_key;
    uint32_t pcrs; /* none in a loose seal */
    span pcr_values;
    span signer;      /* optional: the public key that must have signed PCR 11 */
    int64_t deadline; /* of a loose seal, in milliseconds of the TPM's clock */
    span fuse;        /* of a loose seal, if it has one: the name that fuse.h takes */
    int64_t fuse_value;
    TPM2B_PUBLIC public;
    TPM2B_PRIVATE private;
} sealed_key;

status sealed_key_read(span sealed, sealed_key *key, error *err);
status sealed_key_write(const sealed_key *key, buffer *sealed, error *err);
status sealed_key_is_damaged(error *err); /* fails, and says so */
