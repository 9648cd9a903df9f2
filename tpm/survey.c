#include "tpm/survey.h"

#include "tpm/call.h"
#include "tpm/pcrs.h"
#include "tpm/tpm.h"

enum { LOCKED_OUT = 1, OWNER_PASSWORD = 2, SHA256_BANK = 4, MEASURED = 8 };

static status survey_lockout(tpm_link *link, uint64_t *flags, error *err)
{
    AUTO(esys_freep) TPMS_CAPABILITY_DATA *answer = NULL;
    TSS2_RC code = Esys_GetCapability(link->esys, NO_SESSIONS, TPM2_CAP_TPM_PROPERTIES,
                                      TPM2_PT_PERMANENT, 1, NULL, &answer);
    TRY(link_check(link, code, "query the TPM", err));
    const TPML_TAGGED_TPM_PROPERTY *properties = &answer->data.tpmProperties;
    if (properties->count == 1 && (properties->tpmProperty[0].value & TPMA_PERMANENT_INLOCKOUT))
        *flags |= LOCKED_OUT;
    return STATUS_OK;
}

static status survey_pcrs(tpm_link *link, uint64_t *flags, error *err)
{
    BUFFER(values);
    status result = pcrs_read(link, TPM_DEFAULT_PCRS, &values, err);
    if (result != STATUS_OK)
        return result == STATUS_DENIED ? STATUS_OK : result;
    *flags |= SHA256_BANK;
    for (size_t i = 0; i < values.size; i++)
        *flags |= values.data[i] ? MEASURED : 0;
    return STATUS_OK;
}

static status survey(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    (void)in;
    out->number = link->owner_has_password ? OWNER_PASSWORD : 0;
    TRY(survey_lockout(link, &out->number, err));
    return survey_pcrs(link, &out->number, err);
}

status tpm_take_survey(const char *tcti, tpm_survey *found, error *err)
{
    uint64_t flags = 0;
    TRY(tpm_call(tcti, survey, (task_input){0}, NULL, &flags, err));
    *found = (tpm_survey){.locked_out = flags & LOCKED_OUT,
                          .owner_has_password = flags & OWNER_PASSWORD,
                          .has_sha256_bank = flags & SHA256_BANK,
                          .boot_is_measured = flags & MEASURED};
    return STATUS_OK;
}
