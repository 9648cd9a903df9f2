/* Sealing to PCRs, and a monotonic counter. The only user of tpm2-tss.
 *
 * Each call connects to the TPM that `tcti` names, flushes what it loaded and disconnects, so
 * nothing is held between calls. Calls may come from any thread, run one at a time, and give up
 * with STATUS_UNAVAILABLE when the TPM is absent or does not answer in time: 5 seconds for its
 * first answer and 60 for the rest. Until an overdue call has ended, further calls give up at once.
 * Each is an errand (base/errand.h), so the service's deciding thread does not wait for it.
 */
#pragma once

#include "base/text.h"

/* A set of PCRs is a mask, with bit N for PCR N. */
#define TPM_DEFAULT_PCRS ((uint32_t)1 << 7)
status tpm_pcrs_parse(const char *list, uint32_t *pcrs, error *err); /* "7", "0,2,7" or "0+7" */
phrase tpm_pcrs_text(uint32_t pcrs);

/* Only PCRs 0 to 15 tell one boot from another. Any program can reset 16 and 23, and 17 to 22 have
 * one value under every system, unless the processor has made a dynamic launch. */
#define TPM_BOOT_PCRS ((uint32_t)0xffff)
#define TPM_RESETTABLE_PCRS ((uint32_t)1 << 16 | (uint32_t)1 << 23)
status tpm_pcrs_check_binding(uint32_t pcrs, error *err); /* STATUS_USAGE without a boot PCR */

/* Seals a key of 16 to 128 bytes to the PCRs' present values. `sealed` gets all that unsealing
 * needs, and nothing secret. STATUS_LOGIN means that the owner password is set and there is no
 * persistent storage key: tpm_counter_create() with that password makes one. */
status tpm_seal(const char *tcti, uint32_t pcrs, span secret, buffer *sealed, error *err);

/* The same, but only to the TPM that `earlier` was sealed to, and with its signer. Any other
 * TPM is STATUS_DENIED. */
status tpm_reseal(const char *tcti, span earlier, uint32_t pcrs, span secret, buffer *sealed,
                  error *err);

/* A signer is an RSA public key in DER. With one, unsealing also needs its signature for PCR 11 as
 * it then is, from `systemd-measure sign`. Both `earlier` and `signer` may be empty here. */
#define TPM_SIGNED_PCRS ((uint32_t)1 << 11)
status tpm_seal_signed(const char *tcti, span earlier, uint32_t pcrs, span signer, span secret,
                       buffer *sealed, error *err);
status tpm_signer_check(span signer, error *err);
phrase tpm_signer_text(span signer); /* as "pkfp" in a file of signatures; empty for none */
span tpm_sealed_signer(span sealed);
bool tpm_lacks_signature(const error *refusal); /* is that why tpm_unseal() refused? */

/* Before the first call. Without it, or with NULL, the file is sought where systemd seeks it. */
void tpm_take_signatures_from(const char *path);

/* Seals to the TPM and under the very conditions of `earlier`, whatever the PCRs are now. */
status tpm_seal_alike(const char *tcti, span earlier, span secret, buffer *sealed, error *err);

/* Seals to the TPM of `earlier`, and to no PCR. It opens until that TPM has run for `seconds` more,
 * or until the fuse with this name of 32 bytes is blown. A TPM that has an owner password, or is
 * full, makes no fuse. Blowing one that is not there is fine. */
status tpm_seal_loosely(const char *tcti, span earlier, int64_t seconds, span fuse, span secret,
                        buffer *sealed, error *err);
status tpm_blow_fuse(const char *tcti, span name, error *err);

/* STATUS_DENIED says which PCRs changed, or that this is another TPM. */
status tpm_unseal(const char *tcti, span sealed, buffer *secret, error *err);

/* Whether anything had been measured into one of its boot PCRs when it was sealed. */
bool tpm_sealed_is_measured(span sealed);

/* Bytes within it that tell its TPM from every other. */
span tpm_sealed_identity(span sealed);

/* `counter` tells one counter from every other, here or on another TPM. It is secret: one that was
 * made here has a password, without which nothing reads or advances it. */
status tpm_counter_index(span counter, uint32_t *index, error *err);
bool tpm_counter_has_password(span counter);

/* Makes a counter at a free index if `index` is 0; else takes the counter that is there, which
 * has no password, or makes it. STATUS_LOGIN means that the TPM's owner password is needed, or is
 * wrong. */
status tpm_counter_create(const char *tcti, uint32_t index, span owner_password, buffer *counter,
                          uint64_t *value, error *err);

/* STATUS_DENIED means that the counter is missing, or is not the one that was created. */
status tpm_counter_read(const char *tcti, span counter, uint64_t *value, error *err);

/* Increments if the counter is one short of `target`, and succeeds once it equals `target`, so a
 * repeat after a lost answer is harmless. Any other value is STATUS_DENIED. */
status tpm_counter_advance(const char *tcti, span counter, uint64_t target, error *err);

/* For a counter that is given up: advances it to at least `target`. A missing one is fine. */
status tpm_counter_retire(const char *tcti, span counter, uint64_t target, error *err);
