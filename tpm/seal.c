/* Seals a key under some conditions, and unseals it. */
#include "base/record.h"
#include "tpm/call.h"
#include "tpm/conditions.h"
#include "tpm/fuse.h"
#include "tpm/pcrs.h"
#include "tpm/storage_key.h"
#include "tpm/tpm.h"

enum { SHORTEST_KEY = 16, LONGEST_KEY = 128 };

/* Without userWithAuth, only the policy opens the object. */
static status create_object(tpm_link *link, ESYS_TR parent, TPM2B_DIGEST policy, span secret,
                            sealed_key *key, error *err)
{
    TPM2B_PUBLIC template = {.publicArea = {
                                 .type = TPM2_ALG_KEYEDHASH,
                                 .nameAlg = TPM2_ALG_SHA256,
                                 .objectAttributes = TPMA_OBJECT_FIXEDTPM |
                                                     TPMA_OBJECT_FIXEDPARENT |
                                                     TPMA_OBJECT_ADMINWITHPOLICY | TPMA_OBJECT_NODA,
                                 .authPolicy = policy,
                                 .parameters.keyedHashDetail.scheme.scheme = TPM2_ALG_NULL,
                             }};
    ESYS_TR session;
    TRY(link_start_session(link, parent, TPM2_SE_HMAC, TPMA_SESSION_DECRYPT, &session, err));

    TPM2B_SENSITIVE_CREATE contents = {.sensitive.data.size = (uint16_t)secret.size};
    memcpy(contents.sensitive.data.buffer, secret.data, secret.size);
    AUTO(esys_freep) TPM2B_PRIVATE *private = NULL;
    AUTO(esys_freep) TPM2B_PUBLIC *public = NULL;
    TSS2_RC code = Esys_Create(link->esys, parent, WITH_SESSION(session), &contents, &template,
                               &(TPM2B_DATA){0}, &(TPML_PCR_SELECTION){0}, &private, &public, NULL,
                               NULL, NULL);
    explicit_bzero(&contents, sizeof(contents));
    link_wipe_copies(link, secret);
    TRY(storage_key_check_use(link, code, "seal the key to the TPM", err));
    key->public = *public;
    key->private = *private;
    return STATUS_OK;
}

static status parent_for(tpm_link *link, span earlier, ESYS_TR *parent, buffer *pinned, error *err)
{
    if (earlier.size == 0)
        return storage_key_choose(link, (span){0}, parent, pinned, err);
    sealed_key key;
    TRY(sealed_key_read(earlier, &key, err));
    buffer_add(pinned, key.storage_key);
    TRY(buffer_check(pinned, err));
    return storage_key_find(link, key.storage_key, parent, err);
}

/* Its input is a record: "earlier", and either "pcrs" and "signer", or "seconds" and "fuse". */
static status seal_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    BUFFER(pinned);
    BUFFER(values);
    ESYS_TR parent;
    TPM2B_DIGEST policy;
    record order = {in->stored};
    sealed_key key = {.pcrs = (uint32_t)record_int(order, "pcrs", 0),
                      .signer = record_bytes(order, "signer"),
                      .fuse = record_bytes(order, "fuse")};
    TRY(pcrs_read(link, key.pcrs, &values, err));
    TRY(parent_for(link, record_bytes(order, "earlier"), &parent, &pinned, err));
    if (record_has(order, "seconds")) {
        TRY(fuse_make(link, parent, key.fuse, &key.fuse_value, err));
        TRY(conditions_read_clock(link, parent, &key.deadline, err));
        key.deadline += record_int(order, "seconds", 0) * 1000;
    }
    TRY(conditions_digest(link, parent, &key, &policy, err));
    TRY(create_object(link, parent, policy, in->secret, &key, err));
    key.storage_key = buffer_span(&pinned);
    key.pcr_values = buffer_span(&values);
    return sealed_key_write(&key, &out->bytes, err);
}

static status seal_by(const char *tcti, tpm_task *task, span order, span secret, buffer *sealed,
                      error *err)
{
    if (secret.size < SHORTEST_KEY || secret.size > LONGEST_KEY)
        return fail(err, STATUS_USAGE, "a sealed key has %d to %d bytes", SHORTEST_KEY,
                    LONGEST_KEY);
    return tpm_call(tcti, task, (task_input){.stored = order, .secret = secret}, sealed, NULL, err);
}

status tpm_seal_signed(const char *tcti, span earlier, uint32_t pcrs, span signer, span secret,
                       buffer *sealed, error *err)
{
    BUFFER(order);
    if (pcrs == 0 || pcrs >> PCR_COUNT)
        return fail(err, STATUS_USAGE, "a key is sealed to at least one of PCRs 0 to %d",
                    PCR_COUNT - 1);
    put_bytes(&order, "earlier", earlier);
    put_int(&order, "pcrs", pcrs);
    put_bytes(&order, "signer", signer);
    TRY(buffer_check(&order, err));
    return seal_by(tcti, seal_task, buffer_span(&order), secret, sealed, err);
}

status tpm_seal(const char *tcti, uint32_t pcrs, span secret, buffer *sealed, error *err)
{
    return tpm_seal_signed(tcti, (span){0}, pcrs, (span){0}, secret, sealed, err);
}

status tpm_reseal(const char *tcti, span earlier, uint32_t pcrs, span secret, buffer *sealed,
                  error *err)
{
    return earlier.size == 0 ? sealed_key_is_damaged(err)
                             : tpm_seal_signed(tcti, earlier, pcrs, tpm_sealed_signer(earlier),
                                               secret, sealed, err);
}

status tpm_seal_loosely(const char *tcti, span earlier, int64_t seconds, span fuse, span secret,
                        buffer *sealed, error *err)
{
    BUFFER(order);
    if (earlier.size == 0)
        return sealed_key_is_damaged(err);
    put_bytes(&order, "earlier", earlier);
    put_int(&order, "seconds", seconds);
    put_bytes(&order, "fuse", fuse);
    TRY(buffer_check(&order, err));
    return seal_by(tcti, seal_task, buffer_span(&order), secret, sealed, err);
}

static status seal_alike_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    sealed_key key;
    ESYS_TR parent;
    TRY(sealed_key_read(in->stored, &key, err));
    TRY(storage_key_find(link, key.storage_key, &parent, err));
    TRY(create_object(link, parent, key.public.publicArea.authPolicy, in->secret, &key, err));
    return sealed_key_write(&key, &out->bytes, err);
}

status tpm_seal_alike(const char *tcti, span earlier, span secret, buffer *sealed, error *err)
{
    return seal_by(tcti, seal_alike_task, earlier, secret, sealed, err);
}

static status load_object(tpm_link *link, ESYS_TR parent, const sealed_key *key, ESYS_TR *object,
                          error *err)
{
    TSS2_RC code = Esys_Load(link->esys, parent, WITH_SESSION(ESYS_TR_PASSWORD), &key->private,
                             &key->public, object);
    bool blames_parameter = code_cause(code) != code && (code & TPM2_RC_P);
    if (blames_parameter || (code & TSS2_RC_LAYER_MASK) == TSS2_MU_RC_LAYER)
        return sealed_key_is_damaged(err);
    TRY(storage_key_check_use(link, code, "load the sealed key into the TPM", err));
    link_hold(link, *object);
    return STATUS_OK;
}

static status unseal_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    sealed_key key;
    ESYS_TR parent, object, session;
    TRY(sealed_key_read(in->stored, &key, err));
    TRY(storage_key_find(link, key.storage_key, &parent, err));
    TRY(load_object(link, parent, &key, &object, err));
    TRY(conditions_meet(link, parent, &key, &session, err));

    AUTO(esys_freep) TPM2B_SENSITIVE_DATA *contents = NULL;
    TSS2_RC code = Esys_Unseal(link->esys, object, WITH_SESSION(session), &contents);
    if (code_cause(code) == TPM2_RC_POLICY_FAIL)
        return conditions_explain(link, &key, err);
    TRY(link_check(link, code, "unseal the key", err));

    span secret = {contents->buffer, contents->size};
    buffer_add(&out->bytes, secret);
    link_wipe_copies(link, secret);
    explicit_bzero(contents, sizeof(*contents));
    return STATUS_OK;
}

status tpm_unseal(const char *tcti, span sealed, buffer *secret, error *err)
{
    return tpm_call(tcti, unseal_task, (task_input){.stored = sealed}, secret, NULL, err);
}
