/* Which values were ever encrypted to which host. A host is taken to know each of them, whether it
 * confirmed that or not. They go by salted hashes, since a value can return under a new version. */
#pragma once

#include "core/hosts/holdings.h"
#include "core/secrets/secrets.h"

/* Also records it in the trail, if the host did not have this version. */
status holding_note(vault *v, const secret *s, const char *host, error *err);
status holding_withdraw(vault *v, const char *secret_name, const char *host, error *err);

/* Whether the value of this version, which is the current or the previous one, was sent to it. */
status holding_includes(vault *v, const secret *s, int64_t version, const char *host, bool *does,
                        error *err);
