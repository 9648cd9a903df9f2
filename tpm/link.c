#include "tpm/link.h"

#include <endian.h>
#include <malloc.h>
#include <poll.h>
#include <tss2/tss2_rc.h>
#include <tss2/tss2_sys.h>
#include <tss2/tss2_tctildr.h>

/* Handles that stay loaded for this long have no living owner. */
enum { LEFTOVER_LOOKS = 40, LEFTOVER_PAUSE_MS = 25 };

/* The library would log to stderr, and at its highest level would log secrets. This runs before
 * main() because setenv() is not safe once there are threads. */
__attribute__((constructor)) static void silence_library(void)
{
    setenv("TSS2_LOG", "all+none", 1);
}

TSS2_RC code_cause(TSS2_RC code)
{
    bool blames = (code & TSS2_RC_LAYER_MASK) == TSS2_TPM_RC_LAYER && (code & TPM2_RC_FMT1);
    return blames ? code & ~(TPM2_RC_N_MASK | TPM2_RC_P) : code;
}

status link_check(tpm_link *link, TSS2_RC code, const char *doing, error *err)
{
    if (code == TSS2_RC_SUCCESS)
        return STATUS_OK;

    TSS2_RC cause = code_cause(code);
    bool gone = (code & TSS2_RC_LAYER_MASK) == TSS2_TCTI_RC_LAYER;
    link->was_spoiled = cause == TPM2_RC_PCR_CHANGED;
    bool busy = (cause & ~(TSS2_RC)0x7f) == TPM2_RC_WARN || link->was_spoiled;

    /* Repeating a refused password would spend the TPM's tries. */
    link->worth_repeating = !gone && cause != TPM2_RC_AUTH_FAIL && cause != TPM2_RC_LOCKOUT;
    error_set(err, "cannot %s: %s (0x%x)", doing, Tss2_RC_Decode(code), code);
    if (cause == TPM2_RC_LOCKOUT)
        error_append(err,
                     "\nwait, or end the lock-out with: tpm2_dictionarylockout --clear-lockout");
    return gone || busy ? STATUS_UNAVAILABLE : STATUS_FAILED;
}

static status ask(tpm_link *link, TPM2_CAP about, uint32_t first, uint32_t count,
                  TPMU_CAPABILITIES *answer, error *err)
{
    AUTO(esys_freep) TPMS_CAPABILITY_DATA *data = NULL;
    TSS2_RC code = Esys_GetCapability(link->esys, NO_SESSIONS, about, first, count, NULL, &data);
    TRY(link_check(link, code, "query the TPM", err));
    if (data->capability != about)
        return fail(err, STATUS_FAILED, "the TPM answered another question than it was asked");
    *answer = data->data;
    return STATUS_OK;
}

status link_open(tpm_link *link, const char *tcti, error *err)
{
    /* Given no name, the loader would take whichever TPM it finds. */
    if (!*tcti || strcmp(tcti, "none") == 0)
        return fail(err, STATUS_UNAVAILABLE, "the service runs without a TPM (--tcti none)");
    if (Tss2_TctiLdr_Initialize(tcti, &link->tcti) != TSS2_RC_SUCCESS)
        return fail(err, STATUS_UNAVAILABLE,
                    "cannot reach the TPM at %s\n"
                    "check that it is there and that the service's user may open it",
                    tcti);
    TRY(link_check(link, Esys_Initialize(&link->esys, link->tcti, NULL), "use the TPM", err));

    TPMU_CAPABILITIES answer;
    TRY(ask(link, TPM2_CAP_TPM_PROPERTIES, TPM2_PT_PERMANENT, 1, &answer, err));
    link->owner_has_password =
        answer.tpmProperties.count == 1 &&
        (answer.tpmProperties.tpmProperty[0].value & TPMA_PERMANENT_OWNERAUTHSET);
    return STATUS_OK;
}

void link_close(tpm_link *link)
{
    while (link->held_count > 0)
        link_flush(link, link->held[0]);
    if (link->esys)
        Esys_Finalize(&link->esys);
    if (link->tcti)
        Tss2_TctiLdr_Finalize(&link->tcti);
}

void link_hold(tpm_link *link, ESYS_TR loaded)
{
    if (link->held_count == LINK_HELD_MOST)
        abort(); /* no task loads more than four things */
    link->held[link->held_count++] = loaded;
}

void link_flush(tpm_link *link, ESYS_TR held)
{
    for (size_t i = 0; i < link->held_count; i++) {
        if (link->held[i] == held) {
            (void)Esys_FlushContext(link->esys, held); /* else the next call clears it */
            link->held[i] = link->held[--link->held_count];
            return;
        }
    }
}

static status list_loaded(tpm_link *link, TPML_HANDLE *loaded, error *err)
{
    const TPM2_HT kinds[] = {TPM2_HT_TRANSIENT, TPM2_HT_LOADED_SESSION};
    loaded->count = 0;
    for (size_t k = 0; k < COUNT_OF(kinds); k++) {
        TPMU_CAPABILITIES answer;
        TRY(ask(link, TPM2_CAP_HANDLES, (uint32_t)kinds[k] << TPM2_HR_SHIFT, 16, &answer, err));
        for (size_t i = 0; i < answer.handles.count && loaded->count < TPM2_MAX_CAP_HANDLES; i++)
            loaded->handle[loaded->count++] = answer.handles.handle[i];
    }
    return STATUS_OK;
}

/* Behind a resource manager nothing of other programs shows. Without one, another vault may be in
 * the middle of a call, so it is given time to finish. */
status link_clear_leftovers(tpm_link *link, error *err)
{
    TPML_HANDLE loaded;
    for (int look = 0; look < LEFTOVER_LOOKS; look++) {
        TRY(list_loaded(link, &loaded, err));
        if (loaded.count == 0)
            return STATUS_OK;
        poll(NULL, 0, LEFTOVER_PAUSE_MS);
    }

    TSS2_SYS_CONTEXT *sys = NULL;
    TRY(link_check(link, Esys_GetSysContext(link->esys, &sys), "use the TPM", err));
    for (size_t i = 0; i < loaded.count; i++)
        (void)Tss2_Sys_FlushContext(sys, loaded.handle[i]); /* it may have gone meanwhile */
    return STATUS_OK;
}

status link_find(tpm_link *link, TPM2_HANDLE handle, ESYS_TR *found, error *err)
{
    TPMU_CAPABILITIES answer;
    *found = ESYS_TR_NONE;
    TRY(ask(link, TPM2_CAP_HANDLES, handle, 1, &answer, err));
    if (answer.handles.count == 0 || answer.handles.handle[0] != handle)
        return STATUS_OK;
    return link_check(link, Esys_TR_FromTPMPublic(link->esys, handle, NO_SESSIONS, found),
                      "read from the TPM", err);
}

status link_start_session(tpm_link *link, ESYS_TR salt_key, TPM2_SE type, TPMA_SESSION encrypts,
                          ESYS_TR *session, error *err)
{
    const TPMT_SYM_DEF cipher = {
        .algorithm = TPM2_ALG_AES, .keyBits.aes = 128, .mode.aes = TPM2_ALG_CFB};
    TSS2_RC code = Esys_StartAuthSession(link->esys, salt_key, ESYS_TR_NONE, NO_SESSIONS, NULL,
                                         type, &cipher, TPM2_ALG_SHA256, session);
    TRY(link_check(link, code, "start a TPM session", err));
    link_hold(link, *session);
    code = Esys_TRSess_SetAttributes(link->esys, *session, TPMA_SESSION_CONTINUESESSION | encrypts,
                                     UINT8_MAX);
    return link_check(link, code, "start a TPM session", err);
}

status link_act_as_owner(tpm_link *link, span password, error *err)
{
    if (!link->owner_has_password)
        return STATUS_OK;
    if (password.size == 0)
        return fail(err, STATUS_LOGIN, "the TPM's owner password is needed");

    TPM2B_AUTH auth = {.size = (uint16_t)password.size};
    if (password.size > sizeof(auth.buffer))
        return fail(err, STATUS_LOGIN, "the TPM's owner password is wrong: none is that long");
    memcpy(auth.buffer, password.data, password.size);
    return link_check(link, Esys_TR_SetAuth(link->esys, ESYS_TR_RH_OWNER, &auth), "use the TPM",
                      err);
}

status link_check_as_owner(tpm_link *link, TSS2_RC code, const char *doing, error *err)
{
    if (link->owner_has_password && code_cause(code) == TPM2_RC_BAD_AUTH)
        return fail(err, STATUS_LOGIN, "the TPM's owner password is wrong");
    return link_check(link, code, doing, err);
}

TPM2B_OPERAND link_operand(int64_t number)
{
    uint64_t big_endian = htobe64((uint64_t)number);
    TPM2B_OPERAND operand = {.size = sizeof(big_endian)};
    memcpy(operand.buffer, &big_endian, sizeof(big_endian));
    return operand;
}

static void wipe_within(void *allocation, span secret)
{
    uint8_t *bytes = allocation;
    size_t size = malloc_usable_size(allocation);
    for (size_t at = 0; at + secret.size <= size; at++)
        if (memcmp(&bytes[at], secret.data, secret.size) == 0)
            explicit_bzero(&bytes[at], secret.size);
}

void link_wipe_copies(tpm_link *link, span secret)
{
    TSS2_SYS_CONTEXT *sys = NULL;
    if (Esys_GetSysContext(link->esys, &sys) == TSS2_RC_SUCCESS)
        wipe_within(sys, secret);
    wipe_within(link->esys, secret);
}
