/* The TPM's storage key: the parent of sealed keys, the key that salts every session, and the
 * TPM's identity. Its name and public half are pinned at first use, so that later neither another
 * TPM nor a device on the bus can stand in for it. */
#pragma once

#include "tpm/link.h"

/* Picks the key for something new, and appends what pins it. Where the owner has a password and no
 * persistent key, that password is needed to make one. */
status storage_key_choose(tpm_link *link, span owner_password, ESYS_TR *key, buffer *pinned,
                          error *err);

/* STATUS_DENIED if this TPM does not offer that key. */
status storage_key_find(tpm_link *link, span pinned, ESYS_TR *key, error *err);

/* As link_check(), for a command that has the key as its parent. */
status storage_key_check_use(tpm_link *link, TSS2_RC code, const char *doing, error *err);
