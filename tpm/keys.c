#include "base/text.h"
#include "crypto/curve.h"
#include "tpm/call.h"
#include "tpm/key_object.h"
#include "tpm/pcrs.h"
#include "tpm/sealed_key.h"
#include "tpm/storage_key.h"

#include <tss2/tss2_mu.h>

enum { UNCOMPRESSED = 4 };

static status damaged(error *err)
{
    return fail(err, STATUS_DENIED, "a key that the TPM made is damaged");
}

static record fields_of(span stored)
{
    record fields;
    return record_parse(stored, &fields, &(error){0}) == STATUS_OK ? fields : (record){0};
}

span tpm_key_public(span key)
{
    return record_bytes(fields_of(key), "public_key");
}

tpm_reading tpm_sealed_reading(span sealed)
{
    sealed_key key = {0};
    (void)sealed_key_read(sealed, &key, &(error){0});
    return (tpm_reading){key.pcrs, key.pcr_values};
}

span tpm_value_of(tpm_reading reading, int pcr)
{
    uint32_t bit = (uint32_t)1 << pcr;
    size_t at = (size_t)__builtin_popcount(reading.pcrs & (bit - 1)) * TPM2_SHA256_DIGEST_SIZE;
    return reading.pcrs & bit ? slice(reading.values, at, at + TPM2_SHA256_DIGEST_SIZE) : (span){0};
}

uint32_t tpm_reading_changes(tpm_reading before, tpm_reading after)
{
    uint32_t changed = 0;
    for (int pcr = 0; pcr < PCR_COUNT; pcr++)
        if (!span_equal(tpm_value_of(before, pcr), tpm_value_of(after, pcr)))
            changed |= (uint32_t)1 << pcr;
    return changed & before.pcrs;
}

TPMT_PUBLIC key_template(tpm_key_use use, span policy)
{
    TPMT_PUBLIC area = {.type = TPM2_ALG_ECC,
                        .nameAlg = TPM2_ALG_SHA256,
                        .objectAttributes = TPMA_OBJECT_FIXEDTPM | TPMA_OBJECT_FIXEDPARENT |
                                            TPMA_OBJECT_NODA | TPMA_OBJECT_SENSITIVEDATAORIGIN |
                                            (policy.size ? 0 : TPMA_OBJECT_USERWITHAUTH),
                        .authPolicy.size = (uint16_t)policy.size,
                        .parameters.eccDetail = {.symmetric.algorithm = TPM2_ALG_NULL,
                                                 .scheme.scheme = TPM2_ALG_NULL,
                                                 .curveID = TPM2_ECC_NIST_P256,
                                                 .kdf.scheme = TPM2_ALG_NULL}};
    if (policy.size)
        memcpy(area.authPolicy.buffer, policy.data, policy.size);
    if (use == TPM_KEY_AGREES) {
        area.objectAttributes |= TPMA_OBJECT_DECRYPT;
        return area;
    }
    area.objectAttributes |= TPMA_OBJECT_RESTRICTED | TPMA_OBJECT_SIGN_ENCRYPT;
    area.parameters.eccDetail.scheme =
        (TPMT_ECC_SCHEME){.scheme = TPM2_ALG_ECDSA, .details.ecdsa.hashAlg = TPM2_ALG_SHA256};
    return area;
}

bool point_set(TPMS_ECC_POINT *point, span x, span y)
{
    if (x.size == 0 || y.size == 0 || x.size > COORDINATE_SIZE || y.size > COORDINATE_SIZE)
        return false;
    *point = (TPMS_ECC_POINT){.x.size = (uint16_t)x.size, .y.size = (uint16_t)y.size};
    memcpy(point->x.buffer, x.data, x.size);
    memcpy(point->y.buffer, y.data, y.size);
    return true;
}

status key_find_parent(tpm_link *link, span stored, ESYS_TR *parent, span *pinned, error *err)
{
    *pinned = record_bytes(fields_of(stored), "storage_key");
    return pinned->size ? storage_key_find(link, *pinned, parent, err) : damaged(err);
}

static status put_object(buffer *key, const TPM2B_PUBLIC *public, const TPM2B_PRIVATE *private,
                         error *err)
{
    uint8_t bytes[sizeof *public + sizeof *private];
    size_t middle = 0;
    if (Tss2_MU_TPM2B_PUBLIC_Marshal(public, bytes, sizeof bytes, &middle))
        return damaged(err);
    size_t end = middle;
    if (Tss2_MU_TPM2B_PRIVATE_Marshal(private, bytes, sizeof bytes, &end))
        return damaged(err);
    put_bytes(key, "object", (span){bytes, end});
    return STATUS_OK;
}

/* The session authenticates the TPM's answer, or a device on the bus could offer its own key. */
status key_make(tpm_link *link, ESYS_TR parent, span pinned, uint32_t pcrs, TPMT_PUBLIC *area,
                buffer *key, error *err)
{
    BUFFER(public_key);
    ESYS_TR session;
    AUTO(esys_freep) TPM2B_PRIVATE *private = NULL;
    AUTO(esys_freep) TPM2B_PUBLIC *public = NULL;
    TRY(link_start_session(link, parent, TPM2_SE_HMAC, 0, &session, err));
    TSS2_RC code =
        Esys_Create(link->esys, parent, WITH_SESSION(session), &(TPM2B_SENSITIVE_CREATE){0},
                    &(TPM2B_PUBLIC){.publicArea = *area}, &(TPM2B_DATA){0},
                    &(TPML_PCR_SELECTION){0}, &private, &public, NULL, NULL, NULL);
    link_flush(link, session);
    TRY(storage_key_check_use(link, code, "make a key in the TPM", err));
    *area = public->publicArea;
    TRY(public_key_of_point(SPAN_OF_TPM2B(area->unique.ecc.x), SPAN_OF_TPM2B(area->unique.ecc.y),
                            &public_key, err));
    put_bytes(key, "storage_key", pinned);
    put_int(key, "pcrs", pcrs);
    put_bytes(key, "public_key", buffer_span(&public_key));
    TRY(put_object(key, public, private, err));
    return buffer_check(key, err);
}

status key_load(tpm_link *link, ESYS_TR parent, span key, ESYS_TR *object, error *err)
{
    TPM2B_PUBLIC public = {0};
    TPM2B_PRIVATE private = {0};
    size_t at = 0;
    span bytes = record_bytes(fields_of(key), "object");
    if (Tss2_MU_TPM2B_PUBLIC_Unmarshal(bytes.data, bytes.size, &at, &public) ||
        Tss2_MU_TPM2B_PRIVATE_Unmarshal(bytes.data, bytes.size, &at, &private))
        return damaged(err);
    TSS2_RC code =
        Esys_Load(link->esys, parent, WITH_SESSION(ESYS_TR_PASSWORD), &private, &public, object);
    TRY(storage_key_check_use(link, code, "load a key into the TPM", err));
    link_hold(link, *object);
    return STATUS_OK;
}

static status create_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    ESYS_TR parent;
    span pinned;
    TPMT_PUBLIC area = key_template((tpm_key_use)in->number, (span){0});
    TRY(key_find_parent(link, in->stored, &parent, &pinned, err));
    return key_make(link, parent, pinned, 0, &area, &out->bytes, err);
}

status tpm_key_create(const char *tcti, span sealed, tpm_key_use use, buffer *key, error *err)
{
    return tpm_call(tcti, create_task, (task_input){.stored = sealed, .number = use}, key, NULL,
                    err);
}

/* It hides what the TPM answers. */
static status start_use(tpm_link *link, ESYS_TR parent, uint32_t pcrs, ESYS_TR *session, error *err)
{
    TRY(link_start_session(link, parent, pcrs ? TPM2_SE_POLICY : TPM2_SE_HMAC, TPMA_SESSION_ENCRYPT,
                           session, err));
    return pcrs ? pcrs_require(link, *session, pcrs, err) : STATUS_OK;
}

static status solve_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    TPM2B_ECC_POINT puzzle = {0};
    ESYS_TR parent, object, session;
    span pinned, x, y = in->secret;
    uint64_t form;
    if (!span_take_number(&y, 1, &form) || form != UNCOMPRESSED ||
        !span_take(&y, COORDINATE_SIZE, &x) || !point_set(&puzzle.point, x, y))
        return fail(err, STATUS_DENIED, "what was encrypted to the TPM is damaged");
    TRY(key_find_parent(link, in->stored, &parent, &pinned, err));
    TRY(key_load(link, parent, in->stored, &object, err));
    TRY(start_use(link, parent, (uint32_t)record_int(fields_of(in->stored), "pcrs", 0), &session,
                  err));

    AUTO(esys_freep) TPM2B_ECC_POINT *shared = NULL;
    TSS2_RC code = Esys_ECDH_ZGen(link->esys, object, WITH_SESSION(session), &puzzle, &shared);
    if (code_cause(code) == TPM2_RC_POLICY_FAIL)
        return fail(err, STATUS_DENIED, "the PCRs have changed since the TPM attested them");
    TRY(link_check(link, code, "agree on a secret with the TPM", err));
    coordinate_add(&out->bytes, SPAN_OF_TPM2B(shared->point.x));
    link_wipe_copies(link, SPAN_OF_TPM2B(shared->point.x));
    link_wipe_copies(link, SPAN_OF_TPM2B(shared->point.y));
    explicit_bzero(shared, sizeof *shared);
    return STATUS_OK;
}

status tpm_key_solve(const char *tcti, span key, span puzzle, buffer *secret, error *err)
{
    return tpm_call(tcti, solve_task, (task_input){.stored = key, .secret = puzzle}, secret, NULL,
                    err);
}
