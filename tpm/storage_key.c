#include "tpm/storage_key.h"

#define PERSISTENT_HANDLE 0x81000001 /* by the TCG's convention */
#define SPARE_HANDLE 0x81008001      /* for where the key at that one cannot serve */

#define STORAGE_ATTRIBUTES                                                                         \
    (TPMA_OBJECT_FIXEDTPM | TPMA_OBJECT_FIXEDPARENT | TPMA_OBJECT_USERWITHAUTH |                   \
     TPMA_OBJECT_RESTRICTED | TPMA_OBJECT_DECRYPT)

/* A TPM derives the same key from this each time. ECC, because RSA takes real chips many seconds;
 * noDA, because otherwise each power cut counts as a wrong password and a few lock the TPM. */
static const TPM2B_PUBLIC TEMPLATE = {
    .publicArea = {
        .type = TPM2_ALG_ECC,
        .nameAlg = TPM2_ALG_SHA256,
        .objectAttributes = STORAGE_ATTRIBUTES | TPMA_OBJECT_SENSITIVEDATAORIGIN | TPMA_OBJECT_NODA,
        .parameters.eccDetail = {
            .symmetric = {.algorithm = TPM2_ALG_AES, .keyBits.aes = 128, .mode.aes = TPM2_ALG_CFB},
            .scheme.scheme = TPM2_ALG_NULL,
            .curveID = TPM2_ECC_NIST_P256,
            .kdf.scheme = TPM2_ALG_NULL,
        }}};

static status derive(tpm_link *link, ESYS_TR hierarchy, ESYS_TR session, ESYS_TR *key, error *err)
{
    TSS2_RC code = Esys_CreatePrimary(link->esys, hierarchy, WITH_SESSION(session),
                                      &(TPM2B_SENSITIVE_CREATE){0}, &TEMPLATE, &(TPM2B_DATA){0},
                                      &(TPML_PCR_SELECTION){0}, key, NULL, NULL, NULL, NULL);
    TRY(link_check_as_owner(link, code, "make the TPM's storage key", err));
    link_hold(link, *key);
    return STATUS_OK;
}

/* The session is salted with a throwaway key, so that the bus shows nothing to test guesses at the
 * password against. */
static status make_persistent(tpm_link *link, span owner_password, TPM2_HANDLE handle, ESYS_TR *key,
                              error *err)
{
    ESYS_TR salt_key, session, derived;
    TRY(link_act_as_owner(link, owner_password, err));
    TRY(derive(link, ESYS_TR_RH_NULL, ESYS_TR_PASSWORD, &salt_key, err));
    TRY(link_start_session(link, salt_key, TPM2_SE_HMAC, 0, &session, err));
    link_flush(link, salt_key);
    TRY(derive(link, ESYS_TR_RH_OWNER, session, &derived, err));
    TSS2_RC code = Esys_EvictControl(link->esys, ESYS_TR_RH_OWNER, derived, WITH_SESSION(session),
                                     handle, key);
    link_flush(link, derived);
    link_flush(link, session);
    return link_check_as_owner(link, code, "make the TPM's storage key persistent", err);
}

/* Takes the name and public half from the library's own record of the key, which is what it will
 * encrypt salts to. Asking the TPM again would let a device on the bus give two answers. */
static status identify(tpm_link *link, ESYS_TR key, buffer *identity, error *err)
{
    AUTO(esys_freep) uint8_t *bytes = NULL;
    size_t size = 0;
    TRY(link_check(link, Esys_TR_Serialize(link->esys, key, &bytes, &size),
                   "identify the TPM's storage key", err));
    span rest = {bytes, size}, handle;
    if (span_take(&rest, sizeof(TPM2_HANDLE), &handle))
        buffer_add(identity, rest);
    return buffer_check(identity, err);
}

static status read_attributes(tpm_link *link, ESYS_TR key, TPMA_OBJECT *attributes, error *err)
{
    AUTO(esys_freep) TPM2B_PUBLIC *public = NULL;
    TRY(link_check(link, Esys_ReadPublic(link->esys, key, NO_SESSIONS, &public, NULL, NULL),
                   "read the TPM's storage key", err));
    *attributes = public->publicArea.objectAttributes;
    return STATUS_OK;
}

static bool blames_password(TSS2_RC code)
{
    return code_cause(code) == TPM2_RC_BAD_AUTH || code_cause(code) == TPM2_RC_AUTH_FAIL;
}

status storage_key_check_use(tpm_link *link, TSS2_RC code, const char *doing, error *err)
{
    if (!blames_password(code))
        return link_check(link, code, doing, err);
    return fail(
        err, STATUS_FAILED,
        "the TPM's persistent storage key has a password, which nobody can give at a start\n"
        "have the TPM's owner put one without a password at 0x%x:\n"
        "  tpm2_createprimary -C o -P PASSWORD -G ecc -c key.ctx -a "
        "'fixedtpm|fixedparent|sensitivedataorigin|userwithauth|noda|restricted|decrypt'\n"
        "  tpm2_evictcontrol -C o -P PASSWORD -c key.ctx 0x%x",
        SPARE_HANDLE, SPARE_HANDLE);
}

/* Only trying tells, and a TPM checks the password before it finds that there is nothing to load.
 * Without noDA the try would count towards a lock-out, so such a key is taken to have none. */
static bool has_password(tpm_link *link, ESYS_TR key, TPMA_OBJECT attributes)
{
    ESYS_TR nothing;
    return (attributes & TPMA_OBJECT_NODA) &&
           blames_password(Esys_Load(link->esys, key, WITH_SESSION(ESYS_TR_PASSWORD),
                                     &(TPM2B_PRIVATE){0}, &TEMPLATE, &nothing));
}

/* A persistent key is quickest and outlasts the setting of an owner password, but one without noDA
 * is taken only where there is no other way. */
static status try_persistent(tpm_link *link, TPM2_HANDLE handle, ESYS_TR *key, bool *serves,
                             error *err)
{
    TPMA_OBJECT attributes = 0;
    TRY(link_find(link, handle, key, err));
    if (*key != ESYS_TR_NONE)
        TRY(read_attributes(link, *key, &attributes, err));
    *serves = (attributes & STORAGE_ATTRIBUTES) == STORAGE_ATTRIBUTES &&
              ((attributes & TPMA_OBJECT_NODA) || link->owner_has_password) &&
              !has_password(link, *key, attributes);
    return STATUS_OK;
}

/* The spare comes first, since it is there only if the other has failed. */
static const TPM2_HANDLE HANDLES[] = {SPARE_HANDLE, PERSISTENT_HANDLE};

static status choose(tpm_link *link, span owner_password, ESYS_TR *key, error *err)
{
    TPM2_HANDLE vacant = 0;
    for (size_t i = 0; i < COUNT_OF(HANDLES); i++) {
        bool serves;
        TRY(try_persistent(link, HANDLES[i], key, &serves, err));
        if (serves)
            return STATUS_OK;
        vacant = *key == ESYS_TR_NONE ? HANDLES[i] : vacant;
    }
    if (!link->owner_has_password)
        return derive(link, ESYS_TR_RH_OWNER, ESYS_TR_PASSWORD, key, err);
    if (vacant)
        return make_persistent(link, owner_password, vacant, key, err);
    return fail(err, STATUS_FAILED,
                "the TPM's owner password is set, and neither key at 0x%x and 0x%x is a storage "
                "key without a password\nhave the TPM's owner move one to another handle",
                PERSISTENT_HANDLE, SPARE_HANDLE);
}

status storage_key_choose(tpm_link *link, span owner_password, ESYS_TR *key, buffer *pinned,
                          error *err)
{
    TRY(choose(link, owner_password, key, err));
    return identify(link, *key, pinned, err);
}

static status keep_if_pinned(tpm_link *link, span pinned, ESYS_TR *key, error *err)
{
    BUFFER(identity);
    if (*key == ESYS_TR_NONE)
        return STATUS_OK;
    TRY(identify(link, *key, &identity, err));
    if (!span_equal(buffer_span(&identity), pinned))
        *key = ESYS_TR_NONE;
    return STATUS_OK;
}

/* The very same key can be made persistent again with a password. Deriving it gets round that. */
static status find_persistent(tpm_link *link, span pinned, ESYS_TR *key, error *err)
{
    bool has_any = false;
    for (size_t i = 0; i < COUNT_OF(HANDLES); i++) {
        TPMA_OBJECT attributes = 0;
        TRY(link_find(link, HANDLES[i], key, err));
        has_any |= *key != ESYS_TR_NONE;
        TRY(keep_if_pinned(link, pinned, key, err));
        if (*key == ESYS_TR_NONE)
            continue;
        if (!link->owner_has_password)
            TRY(read_attributes(link, *key, &attributes, err));
        if (!has_password(link, *key, attributes))
            return STATUS_OK;
        *key = ESYS_TR_NONE;
    }
    if (has_any || !link->owner_has_password)
        return STATUS_OK;
    return fail(err, STATUS_DENIED,
                "the TPM now has an owner password and no persistent storage key, or it is "
                "another TPM");
}

status storage_key_find(tpm_link *link, span pinned, ESYS_TR *key, error *err)
{
    TRY(find_persistent(link, pinned, key, err));
    if (*key == ESYS_TR_NONE && !link->owner_has_password) {
        TRY(derive(link, ESYS_TR_RH_OWNER, ESYS_TR_PASSWORD, key, err));
        TRY(keep_if_pinned(link, pinned, key, err));
    }
    if (*key == ESYS_TR_NONE)
        return fail(err, STATUS_DENIED, "this is another TPM, or the TPM has been cleared");
    return STATUS_OK;
}
