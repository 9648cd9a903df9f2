/* P-256 keys that never leave one TPM, and what the TPM attests with them. As in tpm.h, a key is
 * bytes that hold all that using it needs, and nothing secret. */
#pragma once

#include "base/record.h"

#define TPM_ALL_PCRS ((uint32_t)0xffffff)

typedef enum {
    TPM_KEY_AGREES,  /* solves ECDH puzzles, whatever has booted */
    TPM_KEY_ATTESTS, /* signs only what the TPM itself says */
} tpm_key_use;

/* Makes one in the TPM that `sealed` was sealed to. */
status tpm_key_create(const char *tcti, span sealed, tpm_key_use use, buffer *key, error *err);
span tpm_key_public(span key); /* as in crypto/public_key.h */

/* Recovers the secret of an ECDH puzzle. STATUS_DENIED on another TPM, or if the key is bound to
 * PCRs that have changed. */
status tpm_key_solve(const char *tcti, span key, span puzzle, buffer *secret, error *err);

typedef struct {
    uint32_t pcrs;
    span values; /* lowest PCR first */
} tpm_reading;

tpm_reading tpm_sealed_reading(span sealed);     /* what it was sealed to */
span tpm_value_of(tpm_reading reading, int pcr); /* empty if it has none */

/* Those of the earlier reading's PCRs that do not have the same value in the later one. */
uint32_t tpm_reading_changes(tpm_reading before, tpm_reading after);

/* Makes a key that agrees only while these PCRs keep their present values. `evidence` gets a quote
 * of those values that also covers `said`, and the TPM's certificate for the new key. */
status tpm_attest(const char *tcti, span attesting_key, uint32_t pcrs, span said, buffer *evidence,
                  buffer *bound_key, error *err);

/* When the TPM said something, by its own counts. No clock that software sets has a part in it. */
typedef struct {
    int64_t resets, restarts, clock;
} tpm_moment;
bool tpm_moment_is_before(tpm_moment earlier, tpm_moment later); /* both under one key */

typedef struct {
    span values; /* lowest PCR first; borrows from the evidence */
    tpm_moment moment;
} tpm_attested;

/* Needs no TPM. STATUS_DENIED unless the TPM that has this key made all of the evidence, for these
 * PCRs and with `said`. Appends the public half of the bound key. */
status tpm_evidence_check(span attesting_public_key, uint32_t pcrs, span said, span evidence,
                          tpm_attested *attested, buffer *bound_public_key, error *err);
