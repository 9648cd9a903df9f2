/* A secret's earlier passwords, for 6.a(4). The current and the previous one can be recovered;
 * older ones are kept as salted hashes in an encrypted row. The hash is a fast one, because whoever
 * can decrypt that row can read the two newer values anyway. */
#pragma once

#include "core/secrets/secrets.h"

/* Whether the value is among the secret's latest `depth` passwords. */
status history_holds(vault *v, const secret *s, span value, int64_t depth, bool *held, error *err);

/* Keeps the hash of a value that is about to go. */
status history_add(vault *v, const secret *s, const secret_version *version, error *err);
