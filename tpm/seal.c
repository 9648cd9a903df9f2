/* A sealed key is a record: storage_key, pcrs, pcr_values, public and private. The values serve
 * only to say which PCR changed; it is the TPM that enforces them. */
#include "base/record.h"
#include "tpm/call.h"
#include "tpm/pcrs.h"
#include "tpm/storage_key.h"
#include "tpm/tpm.h"

#include <tss2/tss2_mu.h>

enum { SHORTEST_KEY = 16, LONGEST_KEY = 128 };

typedef struct {
    span storage_key, pcr_values;
    uint32_t pcrs;
    TPM2B_PUBLIC public;
    TPM2B_PRIVATE private;
} sealed_key;

static bool is_pcr_set(int64_t pcrs)
{
    return pcrs > 0 && pcrs >> PCR_COUNT == 0;
}

static status damaged(error *err)
{
    return fail(err, STATUS_DENIED, "the key that was sealed to the TPM is damaged");
}

static status sealed_key_write(const sealed_key *key, buffer *sealed, error *err)
{
    uint8_t public[sizeof(TPM2B_PUBLIC)], private[sizeof(TPM2B_PRIVATE)];
    size_t public_size = 0, private_size = 0;
    if (Tss2_MU_TPM2B_PUBLIC_Marshal(&key->public, public, sizeof(public), &public_size) ||
        Tss2_MU_TPM2B_PRIVATE_Marshal(&key->private, private, sizeof(private), &private_size))
        return damaged(err);
    put_bytes(sealed, "storage_key", key->storage_key);
    put_int(sealed, "pcrs", key->pcrs);
    put_bytes(sealed, "pcr_values", key->pcr_values);
    put_bytes(sealed, "public", (span){public, public_size});
    put_bytes(sealed, "private", (span){private, private_size});
    return STATUS_OK;
}

static status sealed_key_read(span sealed, sealed_key *key, error *err)
{
    record fields;
    if (record_parse(sealed, &fields, err) != STATUS_OK)
        return damaged(err);
    int64_t pcrs = record_int(fields, "pcrs", 0);
    span public = record_bytes(fields, "public"), private = record_bytes(fields, "private");
    *key = (sealed_key){.storage_key = record_bytes(fields, "storage_key"),
                        .pcr_values = record_bytes(fields, "pcr_values"),
                        .pcrs = (uint32_t)pcrs};
    if (!is_pcr_set(pcrs) ||
        Tss2_MU_TPM2B_PUBLIC_Unmarshal(public.data, public.size, NULL, &key->public) ||
        Tss2_MU_TPM2B_PRIVATE_Unmarshal(private.data, private.size, NULL, &key->private))
        return damaged(err);
    return STATUS_OK;
}

bool tpm_sealed_is_measured(span sealed)
{
    static const uint8_t empty[PCR_COUNT * TPM2_SHA256_DIGEST_SIZE];
    sealed_key key;
    return sealed_key_read(sealed, &key, &(error){0}) == STATUS_OK &&
           (pcrs_changed(key.pcrs, SPAN_OF(empty), key.pcr_values) & TPM_BOOT_PCRS);
}

/* A policy session that stands for the PCRs' present values, and hides what the TPM answers. */
static status start_pcr_session(tpm_link *link, ESYS_TR parent, uint32_t pcrs, ESYS_TR *session,
                                error *err)
{
    TPML_PCR_SELECTION selection = pcrs_selection(pcrs);
    TRY(link_start_session(link, parent, TPM2_SE_POLICY, TPMA_SESSION_ENCRYPT, session, err));
    TSS2_RC code =
        Esys_PolicyPCR(link->esys, *session, NO_SESSIONS, &(TPM2B_DIGEST){0}, &selection);
    return link_check(link, code, "bind a TPM session to the PCRs", err);
}

/* `proof` makes the TPM authenticate its answer, or a device on the bus could choose the policy. */
static status present_policy(tpm_link *link, ESYS_TR parent, uint32_t pcrs, TPM2B_DIGEST *policy,
                             error *err)
{
    ESYS_TR session, proof;
    AUTO(esys_freep) TPM2B_DIGEST *answer = NULL;
    TRY(start_pcr_session(link, parent, pcrs, &session, err));
    TRY(link_start_session(link, parent, TPM2_SE_HMAC, TPMA_SESSION_ENCRYPT, &proof, err));
    TRY(link_check(link, Esys_PolicyGetDigest(link->esys, session, WITH_SESSION(proof), &answer),
                   "compute the PCR policy", err));
    *policy = *answer;
    link_flush(link, session);
    link_flush(link, proof);
    return STATUS_OK;
}

/* Without userWithAuth, only the policy opens the object. */
static status create_object(tpm_link *link, ESYS_TR parent, span secret, sealed_key *key,
                            error *err)
{
    TPM2B_PUBLIC template = {.publicArea = {
                                 .type = TPM2_ALG_KEYEDHASH,
                                 .nameAlg = TPM2_ALG_SHA256,
                                 .objectAttributes = TPMA_OBJECT_FIXEDTPM |
                                                     TPMA_OBJECT_FIXEDPARENT |
                                                     TPMA_OBJECT_ADMINWITHPOLICY | TPMA_OBJECT_NODA,
                                 .parameters.keyedHashDetail.scheme.scheme = TPM2_ALG_NULL,
                             }};
    ESYS_TR session;
    TRY(present_policy(link, parent, key->pcrs, &template.publicArea.authPolicy, err));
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
    TRY(link_check(link, code, "seal the key to the TPM", err));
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

static status seal_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    BUFFER(pinned);
    BUFFER(values);
    ESYS_TR parent;
    sealed_key key = {.pcrs = (uint32_t)in->number};
    TRY(pcrs_read(link, key.pcrs, &values, err));
    TRY(parent_for(link, in->stored, &parent, &pinned, err));
    TRY(create_object(link, parent, in->secret, &key, err));
    key.storage_key = buffer_span(&pinned);
    key.pcr_values = buffer_span(&values);
    return sealed_key_write(&key, &out->bytes, err);
}

static status seal_like(const char *tcti, span earlier, uint32_t pcrs, span secret, buffer *sealed,
                        error *err)
{
    if (!is_pcr_set(pcrs))
        return fail(err, STATUS_USAGE, "a key is sealed to at least one of PCRs 0 to %d",
                    PCR_COUNT - 1);
    if (secret.size < SHORTEST_KEY || secret.size > LONGEST_KEY)
        return fail(err, STATUS_USAGE, "a sealed key has %d to %d bytes", SHORTEST_KEY,
                    LONGEST_KEY);
    return tpm_call(tcti, seal_task, (task_input){earlier, secret, pcrs}, sealed, NULL, err);
}

status tpm_seal(const char *tcti, uint32_t pcrs, span secret, buffer *sealed, error *err)
{
    return seal_like(tcti, (span){0}, pcrs, secret, sealed, err);
}

status tpm_reseal(const char *tcti, span earlier, uint32_t pcrs, span secret, buffer *sealed,
                  error *err)
{
    return earlier.size == 0 ? damaged(err) : seal_like(tcti, earlier, pcrs, secret, sealed, err);
}

static status load_object(tpm_link *link, ESYS_TR parent, const sealed_key *key, ESYS_TR *object,
                          error *err)
{
    TSS2_RC code = Esys_Load(link->esys, parent, WITH_SESSION(ESYS_TR_PASSWORD), &key->private,
                             &key->public, object);
    bool blames_parameter = code_cause(code) != code && (code & TPM2_RC_P);
    if (blames_parameter || (code & TSS2_RC_LAYER_MASK) == TSS2_MU_RC_LAYER)
        return damaged(err);
    TRY(link_check(link, code, "load the sealed key into the TPM", err));
    link_hold(link, *object);
    return STATUS_OK;
}

static status explain_refusal(tpm_link *link, const sealed_key *key, error *err)
{
    BUFFER(values);
    TRY(pcrs_read(link, key->pcrs, &values, err));
    uint32_t changed = pcrs_changed(key->pcrs, key->pcr_values, buffer_span(&values));
    if (changed == 0)
        return damaged(err);
    return fail(err, STATUS_DENIED, "%s %s changed since the key was sealed",
                changed & (changed - 1) ? "PCRs" : "PCR", tpm_pcrs_text(changed).text);
}

static status unseal_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    sealed_key key;
    ESYS_TR parent, object, session;
    TRY(sealed_key_read(in->stored, &key, err));
    TRY(storage_key_find(link, key.storage_key, &parent, err));
    TRY(load_object(link, parent, &key, &object, err));
    TRY(start_pcr_session(link, parent, key.pcrs, &session, err));

    AUTO(esys_freep) TPM2B_SENSITIVE_DATA *contents = NULL;
    TSS2_RC code = Esys_Unseal(link->esys, object, WITH_SESSION(session), &contents);
    if (code_cause(code) == TPM2_RC_POLICY_FAIL)
        return explain_refusal(link, &key, err);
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
