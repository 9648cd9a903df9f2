#include "tpm/pcrs.h"

#include "tpm/tpm.h"

static uint32_t bit(int64_t pcr)
{
    return (uint32_t)1 << pcr;
}

status tpm_pcrs_parse(const char *list, uint32_t *pcrs, error *err)
{
    AUTO(freep) char *copy = strdup(list);
    TRY(allocated(copy, err));

    uint32_t named = 0;
    for (char *rest = copy; rest;) {
        int64_t pcr;
        if (!text_to_number(strsep(&rest, ",+"), PCR_COUNT - 1, &pcr))
            return fail(err, STATUS_USAGE,
                        "a list of PCRs holds numbers from 0 to %d, such as 7 or 0,2,7",
                        PCR_COUNT - 1);
        named |= bit(pcr);
    }
    *pcrs = named;
    return STATUS_OK;
}

phrase tpm_pcrs_text(uint32_t pcrs)
{
    phrase list = {0};
    for (int pcr = 0; pcr < PCR_COUNT; pcr++)
        if (pcrs & bit(pcr))
            list = phrase_of("%s%s%d", list.text, list.text[0] ? "," : "", pcr);
    return list;
}

status tpm_pcrs_check_binding(uint32_t pcrs, error *err)
{
    if (pcrs & TPM_BOOT_PCRS)
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "a seal to PCRs %s binds nothing: any program can reset 16 and 23, and 17 to 22 "
                "are alike under most systems\nname one of PCRs 0 to 15, as in: --pcrs 7",
                tpm_pcrs_text(pcrs).text);
}

TPML_PCR_SELECTION pcrs_selection(uint32_t pcrs)
{
    return (TPML_PCR_SELECTION){
        .count = 1,
        .pcrSelections = {{
            .hash = TPM2_ALG_SHA256,
            .sizeofSelect = PCR_COUNT / 8,
            .pcrSelect = {(uint8_t)pcrs, (uint8_t)(pcrs >> 8), (uint8_t)(pcrs >> 16)},
        }},
    };
}

status pcrs_require(tpm_link *link, ESYS_TR policy, uint32_t pcrs, error *err)
{
    TPML_PCR_SELECTION selection = pcrs_selection(pcrs);
    TSS2_RC code = Esys_PolicyPCR(link->esys, policy, NO_SESSIONS, &(TPM2B_DIGEST){0}, &selection);
    return link_check(link, code, "bind a TPM session to the PCRs", err);
}

status pcrs_read(tpm_link *link, uint32_t pcrs, buffer *values, error *err)
{
    for (int pcr = 0; pcr < PCR_COUNT; pcr++) {
        if (!(pcrs & bit(pcr)))
            continue;
        TPML_PCR_SELECTION one = pcrs_selection(bit(pcr));
        AUTO(esys_freep) TPML_DIGEST *read = NULL;
        TRY(link_check(link, Esys_PCR_Read(link->esys, NO_SESSIONS, &one, NULL, NULL, &read),
                       "read the TPM's PCRs", err));
        /* A TPM drops such a PCR from a policy in silence, which would seal to nothing. */
        if (read->count != 1 || read->digests[0].size != TPM2_SHA256_DIGEST_SIZE)
            return fail(err, STATUS_DENIED,
                        "the TPM keeps no SHA-256 value for PCR %d\n"
                        "turn on its SHA-256 bank in the firmware's settings",
                        pcr);
        buffer_add(values, (span){read->digests[0].buffer, TPM2_SHA256_DIGEST_SIZE});
    }
    return buffer_check(values, err);
}

uint32_t pcrs_changed(uint32_t pcrs, span before, span after)
{
    uint32_t changed = 0;
    for (int pcr = 0; pcr < PCR_COUNT; pcr++) {
        span was, is;
        if ((pcrs & bit(pcr)) && span_take(&before, TPM2_SHA256_DIGEST_SIZE, &was) &&
            span_take(&after, TPM2_SHA256_DIGEST_SIZE, &is) && !span_equal(was, is))
            changed |= bit(pcr);
    }
    return changed;
}
