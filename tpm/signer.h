/* A key that says which values of PCR 11 are good, through TPM2_PolicyAuthorize. */
#pragma once

#include "tpm/link.h"

/* For sealing: starts the policy of a trial session with "whatever this key signs". */
status signer_name(tpm_link *link, ESYS_TR trial, span signer, error *err);

/* For unsealing: starts a policy session the same way, with the signature for PCR 11 as it is now.
 * STATUS_DENIED says why there is none. */
status signer_require(tpm_link *link, ESYS_TR policy, span signer, error *err);
