/* What the vault's counter and a fuse have in common. */
#pragma once

#include "tpm/link.h"

/* The range that the TCG's registry leaves to the TPM's owner. */
enum { OWNER_INDEX_FIRST = 0x01800000, OWNER_INDEX_COUNT = 0x00400000 };

/* Not orderly, since such a counter jumps ahead after a power cut. */
#define COUNTER_ATTRIBUTES                                                                         \
    ((TPMA_NV)TPM2_NT_COUNTER << TPMA_NV_TPM2_NT_SHIFT | TPMA_NV_AUTHREAD | TPMA_NV_AUTHWRITE |    \
     TPMA_NV_NO_DA)

typedef struct {
    uint32_t index;
    ESYS_TR object, session;
} open_counter;

status counter_read_value(tpm_link *link, const open_counter *c, uint64_t *value, error *err);
