/* Values that someone has seen, or may have. Such a value never becomes current again: its version
 * is marked, and its salted hash stays in an encrypted row for as long as the secret does. */
#pragma once

#include "core/secrets/secrets.h"

typedef enum {
    EXPOSE_CURRENT,
    EXPOSE_PREVIOUS, /* alone, which makes nothing due unless it is a standby account's */
    EXPOSE_BOTH,     /* the previous value too */
} exposure_reach;

/* Marks the versions, makes the secret due for rotation for this reason, and saves it. */
status secret_expose(call *c, secret *s, exposure_reach reach, const char *why, error *err);

/* Bars a version, if it is exposed, from every secret for good. That waits until the value is
 * compromised or leaves the vault, since a refusal would confirm any owner's guess at it. */
status exposure_ban(vault *v, const secret *s, const secret_version *version, error *err);

size_t exposure_ban_count(vault *v);

/* STATUS_POLICY if this secret has had this value exposed, or it is barred. No waiver reaches that.
 */
status exposure_check(vault *v, const secret *s, span value, error *err);
