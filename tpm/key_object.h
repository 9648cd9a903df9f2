/* What keys.c shares with attest.c. A key is a record: storage_key, pcrs (0 if it is bound to
 * none), object (its TPM2B_PUBLIC and TPM2B_PRIVATE), and public_key. */
#pragma once

#include "tpm/keys.h"
#include "tpm/link.h"

/* With a policy, nothing else lets the key be used. `policy` may be empty. */
TPMT_PUBLIC key_template(tpm_key_use use, span policy);

/* Finds the storage key that a key, or a sealed one, names. */
status key_find_parent(tpm_link *link, span stored, ESYS_TR *parent, span *pinned, error *err);

/* `area` holds the template, and gets the key's point. */
status key_make(tpm_link *link, ESYS_TR parent, span pinned, uint32_t pcrs, TPMT_PUBLIC *area,
                buffer *key, error *err);
status key_load(tpm_link *link, ESYS_TR parent, span key, ESYS_TR *object, error *err);

#define SPAN_OF_TPM2B(sized) ((span){(sized).buffer, (sized).size})

/* False unless both fit a coordinate. */
bool point_set(TPMS_ECC_POINT *point, span x, span y);
