#include "tpm/conditions.h"

#include "tpm/fuse.h"
#include "tpm/pcrs.h"
#include "tpm/signer.h"
#include "tpm/tpm.h"

enum { CLOCK_OFFSET = 8 }; /* in a marshalled TPMS_TIME_INFO */

static status require_time(tpm_link *link, ESYS_TR session, int64_t deadline, error *err)
{
    TPM2B_OPERAND end = link_operand(deadline);
    TSS2_RC code = Esys_PolicyCounterTimer(link->esys, session, NO_SESSIONS, &end, CLOCK_OFFSET,
                                           TPM2_EO_UNSIGNED_LT);
    if (code == TPM2_RC_POLICY)
        return fail(err, STATUS_DENIED, "the suspension has run out by the TPM's own clock");
    return link_check(link, code, "bind a TPM session to its clock", err);
}

static status require_all(tpm_link *link, ESYS_TR session, const sealed_key *key, error *err)
{
    if (key->fuse_value)
        TRY(fuse_require(link, session, key->fuse, key->fuse_value, err));
    return key->deadline ? require_time(link, session, key->deadline, err)
                         : pcrs_require(link, session, key->pcrs, err);
}

static status check_pcrs(tpm_link *link, const sealed_key *key, error *err)
{
    BUFFER(values);
    TRY(pcrs_read(link, key->pcrs, &values, err));
    uint32_t changed = pcrs_changed(key->pcrs, key->pcr_values, buffer_span(&values));
    if (changed == 0)
        return STATUS_OK;
    return fail(err, STATUS_DENIED, "%s %s changed since the key was sealed",
                changed & (changed - 1) ? "PCRs" : "PCR", tpm_pcrs_text(changed).text);
}

status conditions_meet(tpm_link *link, ESYS_TR parent, const sealed_key *key, ESYS_TR *session,
                       error *err)
{
    TRY(link_start_session(link, parent, TPM2_SE_POLICY, TPMA_SESSION_ENCRYPT, session, err));
    status result = key->signer.size ? signer_require(link, *session, key->signer, err) : STATUS_OK;
    if (result == STATUS_DENIED) /* a signature alone would not help then */
        TRY(check_pcrs(link, key, err));
    TRY(result);
    return require_all(link, *session, key, err);
}

/* `proof` makes the TPM authenticate its answer, or a device on the bus could choose the policy. */
status conditions_digest(tpm_link *link, ESYS_TR parent, const sealed_key *key,
                         TPM2B_DIGEST *policy, error *err)
{
    ESYS_TR session, proof;
    AUTO(esys_freep) TPM2B_DIGEST *answer = NULL;
    TPM2_SE kind = key->signer.size ? TPM2_SE_TRIAL : TPM2_SE_POLICY;
    TRY(link_start_session(link, parent, kind, 0, &session, err));
    if (key->signer.size)
        TRY(signer_name(link, session, key->signer, err));
    TRY(require_all(link, session, key, err));
    TRY(link_start_session(link, parent, TPM2_SE_HMAC, TPMA_SESSION_ENCRYPT, &proof, err));
    TRY(link_check(link, Esys_PolicyGetDigest(link->esys, session, WITH_SESSION(proof), &answer),
                   "compute the PCR policy", err));
    *policy = *answer;
    link_flush(link, session);
    link_flush(link, proof);
    return STATUS_OK;
}

status conditions_explain(tpm_link *link, const sealed_key *key, error *err)
{
    TRY(check_pcrs(link, key, err));
    return sealed_key_is_damaged(err);
}

/* An audit session is the only kind by which the TPM authenticates this answer. */
status conditions_read_clock(tpm_link *link, ESYS_TR parent, int64_t *clock, error *err)
{
    ESYS_TR proof;
    AUTO(esys_freep) TPMS_TIME_INFO *now = NULL;
    TRY(link_start_session(link, parent, TPM2_SE_HMAC, TPMA_SESSION_AUDIT, &proof, err));
    TRY(link_check(link, Esys_ReadClock(link->esys, WITH_SESSION(proof), &now),
                   "read the TPM's clock", err));
    link_flush(link, proof);
    *clock = (int64_t)now->clockInfo.clock;
    return STATUS_OK;
}
