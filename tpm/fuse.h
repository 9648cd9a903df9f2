/* A fuse lets a loose seal be called back. It is a counter without a password, and the seal's
 * policy names its value. A TPM never shows that value again once the counter has been advanced,
 * not even in a counter that is made in its place.
 *
 * A fuse's name, of 32 bytes, decides its index and marks it. So one name never takes up more than
 * one index, and no other program's index is taken for it. */
#pragma once

#include "tpm/link.h"

/* Finds it or makes it. *value is 0 where the TPM has an owner password, or no room. */
status fuse_make(tpm_link *link, ESYS_TR storage_key, span name, int64_t *value, error *err);

/* Adds to a policy session that the fuse is whole. STATUS_DENIED if it is not. */
status fuse_require(tpm_link *link, ESYS_TR policy, span name, int64_t value, error *err);
