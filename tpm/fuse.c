#include "tpm/fuse.h"

#include "tpm/call.h"
#include "tpm/counter.h"
#include "tpm/tpm.h"

static TPMS_NV_PUBLIC public_of(span name)
{
    TPMS_NV_PUBLIC public = {.nameAlg = TPM2_ALG_SHA256,
                             .attributes = COUNTER_ATTRIBUTES,
                             .authPolicy.size = TPM2_SHA256_DIGEST_SIZE,
                             .dataSize = sizeof(uint64_t)};
    uint64_t place = 0;
    if (name.size == TPM2_SHA256_DIGEST_SIZE)
        memcpy(public.authPolicy.buffer, name.data, name.size);
    span_take_number(&name, sizeof(uint32_t), &place);
    public.nvIndex = OWNER_INDEX_FIRST + (uint32_t)place % OWNER_INDEX_COUNT;
    return public;
}

typedef struct {
    ESYS_TR object; /* ESYS_TR_NONE if it is not there */
    bool has_value;
} fuse;

static status find(tpm_link *link, span name, fuse *f, error *err)
{
    TPMS_NV_PUBLIC wanted = public_of(name);
    AUTO(esys_freep) TPM2B_NV_PUBLIC *there = NULL;
    *f = (fuse){0};
    TRY(link_find(link, wanted.nvIndex, &f->object, err));
    if (f->object == ESYS_TR_NONE)
        return STATUS_OK;
    TRY(link_check(link, Esys_NV_ReadPublic(link->esys, f->object, NO_SESSIONS, &there, NULL),
                   "read from the TPM", err));
    const TPMS_NV_PUBLIC *found = &there->nvPublic;
    if ((found->attributes & ~TPMA_NV_WRITTEN) == wanted.attributes &&
        span_equal((span){found->authPolicy.buffer, found->authPolicy.size}, name))
        f->has_value = found->attributes & TPMA_NV_WRITTEN;
    else
        f->object = ESYS_TR_NONE;
    return STATUS_OK;
}

static status advance(tpm_link *link, const fuse *f, error *err)
{
    TSS2_RC code =
        Esys_NV_Increment(link->esys, f->object, f->object, WITH_SESSION(ESYS_TR_PASSWORD));
    return link_check(link, code, "advance a TPM counter", err);
}

static status define(tpm_link *link, span name, fuse *f, error *err)
{
    TSS2_RC code = Esys_NV_DefineSpace(link->esys, ESYS_TR_RH_OWNER, WITH_SESSION(ESYS_TR_PASSWORD),
                                       &(TPM2B_AUTH){0},
                                       &(TPM2B_NV_PUBLIC){.nvPublic = public_of(name)}, &f->object);
    if (code != TPM2_RC_NV_SPACE && code != TPM2_RC_NV_DEFINED)
        return link_check(link, code, "make a TPM counter", err);
    f->object = ESYS_TR_NONE;
    return STATUS_OK;
}

status fuse_make(tpm_link *link, ESYS_TR storage_key, span name, int64_t *value, error *err)
{
    fuse f;
    ESYS_TR session;
    uint64_t reading;
    *value = 0;
    TRY(find(link, name, &f, err));
    if (f.object == ESYS_TR_NONE && !link->owner_has_password)
        TRY(define(link, name, &f, err));
    if (f.object == ESYS_TR_NONE)
        return STATUS_OK;
    if (!f.has_value)
        TRY(advance(link, &f, err));
    TRY(link_start_session(link, storage_key, TPM2_SE_HMAC, 0, &session, err));
    TRY(counter_read_value(link, &(open_counter){public_of(name).nvIndex, f.object, session},
                           &reading, err));
    link_flush(link, session);
    *value = (int64_t)reading;
    return STATUS_OK;
}

status fuse_require(tpm_link *link, ESYS_TR policy, span name, int64_t value, error *err)
{
    fuse f;
    TPM2B_OPERAND whole = link_operand(value);
    TRY(find(link, name, &f, err));
    TSS2_RC code = !f.has_value
                       ? TPM2_RC_POLICY
                       : Esys_PolicyNV(link->esys, f.object, f.object, policy,
                                       WITH_SESSION(ESYS_TR_PASSWORD), &whole, 0, TPM2_EO_EQ);
    if (code == TPM2_RC_POLICY)
        return fail(err, STATUS_DENIED, "the suspension has been ended in the TPM");
    return link_check(link, code, "bind a TPM session to a counter", err);
}

/* Advancing comes first, since it works under an owner password too. */
static status blow_task(tpm_link *link, const task_input *in, UNUSED task_output *out, error *err)
{
    fuse f;
    TRY(find(link, in->stored, &f, err));
    if (f.object == ESYS_TR_NONE)
        return STATUS_OK;
    TRY(advance(link, &f, err));
    if (link->owner_has_password)
        return STATUS_OK;
    TSS2_RC code = Esys_NV_UndefineSpace(link->esys, ESYS_TR_RH_OWNER, f.object,
                                         WITH_SESSION(ESYS_TR_PASSWORD));
    return link_check(link, code, "remove a TPM counter", err);
}

status tpm_blow_fuse(const char *tcti, span name, error *err)
{
    return tpm_call(tcti, blow_task, (task_input){.stored = name}, NULL, NULL, err);
}
