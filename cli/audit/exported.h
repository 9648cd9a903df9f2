/* Checks an exported or archived trail with the vault's public key alone. */
#pragma once

#include "evidence/checkpoint.h"

/* Gives the final checkpoint of a whole and unchanged file. Any other is STATUS_FAILED, with the
 * lines at fault; one that cannot be read, or is no export, is STATUS_USAGE. */
status exported_check(const char *path, span public_key, checkpoint *final, error *err);

/* Fails unless the file at `path` goes on exactly where the one before it ended. */
status exported_check_join(const checkpoint *earlier, const char *path, const checkpoint *later,
                           error *err);
