/* Sets of PCRs in the SHA-256 bank, and their values. */
#pragma once

#include "tpm/link.h"

enum { PCR_COUNT = 24 };

TPML_PCR_SELECTION pcrs_selection(uint32_t pcrs);

/* Adds their present values to a policy session. */
status pcrs_require(tpm_link *link, ESYS_TR policy, uint32_t pcrs, error *err);

/* Appends the values, lowest PCR first. */
status pcrs_read(tpm_link *link, uint32_t pcrs, buffer *values, error *err);

/* Those of `pcrs` that differ between two readings. */
uint32_t pcrs_changed(uint32_t pcrs, span before, span after);
