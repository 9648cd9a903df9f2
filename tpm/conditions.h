/* The conditions under which a sealed key opens, as a TPM policy. A strict seal names the values of
 * some PCRs, and may name a signer for PCR 11. A loose one names a time on the TPM's own clock, and
 * a fuse. */
#pragma once

#include "tpm/sealed_key.h"

/* The policy for the key's conditions, with its PCRs as they are now. */
status conditions_digest(tpm_link *link, ESYS_TR parent, const sealed_key *key,
                         TPM2B_DIGEST *policy, error *err);

/* A policy session for unsealing, which hides what the TPM answers. */
status conditions_meet(tpm_link *link, ESYS_TR parent, const sealed_key *key, ESYS_TR *session,
                       error *err);

/* After the TPM has refused such a session: fails, and says why. */
status conditions_explain(tpm_link *link, const sealed_key *key, error *err);

/* The TPM's clock counts milliseconds while it has power, and nobody can set it back. */
status conditions_read_clock(tpm_link *link, ESYS_TR parent, int64_t *clock, error *err);
