/* Reads what `systemd-measure sign` writes:
 *
 *     {"sha256": [{"pcrs": [11], "pkfp": HEX, "pol": HEX, "sig": BASE64}, ...], ...}
 *
 * The TPM verifies whatever is taken from it, so this only looks for strings at their depth, and
 * is no judge of JSON. That keeps a JSON library out of the service. */
#pragma once

#include "base/buffer.h"

/* How near the file comes to what is sought. */
typedef enum {
    SIGNATURES_NONE,
    SIGNATURES_OF_OTHER_BANKS,
    SIGNATURES_BY_OTHER_KEYS,
    SIGNATURES_OF_OTHER_POLICIES,
    SIGNATURE_FOUND,
} signature_match;

/* Seeks the signature of one policy in the SHA-256 bank by one key, and appends it. */
signature_match signature_file_find(span text, const char *pkfp, span policy, buffer *signature);
