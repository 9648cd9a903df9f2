#include "tpm/signer.h"

#include "base/bounds.h"
#include "base/file.h"
#include "crypto/rsa_parts.h"
#include "tpm/pcrs.h"
#include "tpm/signature_file.h"
#include "tpm/tpm.h"

#include <sys/stat.h>

#define UNSIGNED "PCR 11 has no good signature: "
#define FILE_NAME "tpm2-pcr-signature.json"
enum { USUAL_EXPONENT = 65537 };

/* As systemd looks: the first that exists is the one. */
static const char *const USUAL_PATHS[] = {"/etc/systemd/" FILE_NAME, "/run/systemd/" FILE_NAME,
                                          "/usr/local/lib/systemd/" FILE_NAME,
                                          "/usr/lib/systemd/" FILE_NAME};
static phrase chosen_path;

void tpm_take_signatures_from(const char *path)
{
    chosen_path = phrase_of("%s", path ? path : "");
}

bool tpm_lacks_signature(const error *refusal)
{
    return span_starts_with(span_of_text(refusal->text), span_of_text(UNSIGNED));
}

status tpm_signer_check(span signer, error *err)
{
    return rsa_parts_of(signer, &(rsa_parts){0}, err);
}

phrase tpm_signer_text(span signer)
{
    rsa_parts key;
    bool is_key = signer.size > 0 && rsa_parts_of(signer, &key, &(error){0}) == STATUS_OK;
    return phrase_of("%s", is_key ? key.pkfp.text : "");
}

static status read_file(const char **path, buffer *text, error *err)
{
    struct stat facts;
    error cause;
    *path = chosen_path.text[0] ? chosen_path.text : NULL;
    for (size_t i = 0; !*path && i < COUNT_OF(USUAL_PATHS); i++)
        *path = access(USUAL_PATHS[i], F_OK) == 0 ? USUAL_PATHS[i] : NULL;
    if (!*path)
        return fail(err, STATUS_DENIED,
                    UNSIGNED "there is no " FILE_NAME " in /etc/systemd, /run/systemd, "
                             "/usr/local/lib/systemd or /usr/lib/systemd");
    if (stat(*path, &facts) == 0 && !S_ISREG(facts.st_mode))
        return fail(err, STATUS_DENIED, UNSIGNED "%s is not a plain file", *path);
    status result = file_read_text(*path, MIB, text, NULL, &cause);
    if (result == STATUS_OK)
        return STATUS_OK;
    return fail(err, result == STATUS_UNAVAILABLE ? result : STATUS_DENIED, UNSIGNED "%s",
                cause.text);
}

static status find_signature(const rsa_parts *key, span policy, const char **path,
                             buffer *signature, error *err)
{
    static const char *const lacks[] = {
        [SIGNATURES_NONE] = "holds no signature as systemd-measure writes one",
        [SIGNATURES_OF_OTHER_BANKS] = "is not for the SHA-256 bank\nsign with: --bank=sha256",
        [SIGNATURES_BY_OTHER_KEYS] = "is signed by another key than the TPM slot trusts",
        [SIGNATURES_OF_OTHER_POLICIES] = "is for another kernel, or for another phase of the boot"};
    BUFFER(text);
    TRY(read_file(path, &text, err));
    signature_match match =
        signature_file_find(buffer_span(&text), key->pkfp.text, policy, signature);
    if (match == SIGNATURE_FOUND)
        return buffer_check(signature, err);
    error_set(err, UNSIGNED "%s %s", *path, lacks[match]);
    if (match == SIGNATURES_BY_OTHER_KEYS)
        error_append(err, "\nits pkfp must be %s", key->pkfp.text);
    if (match == SIGNATURES_OF_OTHER_POLICIES)
        error_append(err, "\nsign this kernel for the phases that end in sysinit and in ready, as "
                          "systemd-measure does by default");
    return STATUS_DENIED;
}

/* Under the owner's hierarchy, which needs no password here: the null one gives no ticket. */
static status load_key(tpm_link *link, const rsa_parts *key, ESYS_TR *loaded, TPM2B_NAME *name,
                       error *err)
{
    AUTO(esys_freep) TPM2B_NAME *known = NULL;
    TPM2B_PUBLIC public = {
        .publicArea = {.type = TPM2_ALG_RSA,
                       .nameAlg = TPM2_ALG_SHA256,
                       .objectAttributes = TPMA_OBJECT_SIGN_ENCRYPT | TPMA_OBJECT_USERWITHAUTH,
                       .parameters.rsaDetail = {.symmetric.algorithm = TPM2_ALG_NULL,
                                                .scheme.scheme = TPM2_ALG_NULL,
                                                .keyBits = (uint16_t)(8 * key->modulus_size),
                                                .exponent = key->exponent == USUAL_EXPONENT
                                                                ? 0
                                                                : key->exponent},
                       .unique.rsa.size = (uint16_t)key->modulus_size}};
    memcpy(public.publicArea.unique.rsa.buffer, key->modulus, key->modulus_size);
    TSS2_RC code =
        Esys_LoadExternal(link->esys, NO_SESSIONS, NULL, &public, ESYS_TR_RH_OWNER, loaded);
    if (code_cause(code) != code)
        return fail(err, STATUS_USAGE,
                    "this TPM does not take that RSA key of %zu bits\nevery TPM takes one of 2048",
                    8 * key->modulus_size);
    TRY(link_check(link, code, "load the key for PCR 11 into the TPM", err));
    link_hold(link, *loaded);
    TRY(link_check(link, Esys_TR_GetName(link->esys, *loaded, &known), "name a key", err));
    *name = *known;
    return STATUS_OK;
}

static status authorize(tpm_link *link, ESYS_TR session, const TPM2B_DIGEST *policy,
                        const TPM2B_NAME *name, const TPMT_TK_VERIFIED *ticket, error *err)
{
    TSS2_RC code = Esys_PolicyAuthorize(link->esys, session, NO_SESSIONS, policy, &(TPM2B_NONCE){0},
                                        name, ticket);
    return link_check(link, code, "bind a TPM session to the key for PCR 11", err);
}

status signer_name(tpm_link *link, ESYS_TR trial, span signer, error *err)
{
    rsa_parts key;
    ESYS_TR loaded;
    TPM2B_NAME name;
    TRY(rsa_parts_of(signer, &key, err));
    TRY(load_key(link, &key, &loaded, &name, err));
    link_flush(link, loaded);
    return authorize(link, trial, &(TPM2B_DIGEST){0}, &name,
                     &(TPMT_TK_VERIFIED){.tag = TPM2_ST_VERIFIED, .hierarchy = TPM2_RH_NULL}, err);
}

static status verify(tpm_link *link, const rsa_parts *key, span policy, TPM2B_NAME *name,
                     TPMT_TK_VERIFIED **ticket, error *err)
{
    BUFFER(found);
    const char *path;
    ESYS_TR loaded;
    digest sum;
    TPM2B_DIGEST message = {.size = DIGEST_SIZE};
    TPMT_SIGNATURE signature = {.sigAlg = TPM2_ALG_RSASSA,
                                .signature.rsassa.hash = TPM2_ALG_SHA256};
    TRY(find_signature(key, policy, &path, &found, err));
    TRY(sha256(policy, &sum, err));
    TRY(load_key(link, key, &loaded, name, err));
    TSS2_RC code = TPM2_RC_SIGNATURE;
    if (found.size == key->modulus_size) {
        memcpy(message.buffer, sum.bytes, DIGEST_SIZE);
        memcpy(signature.signature.rsassa.sig.buffer, found.data, found.size);
        signature.signature.rsassa.sig.size = (uint16_t)found.size;
        code = Esys_VerifySignature(link->esys, loaded, NO_SESSIONS, &message, &signature, ticket);
    }
    link_flush(link, loaded);
    if (code_cause(code) == TPM2_RC_SIGNATURE || code_cause(code) == TPM2_RC_VALUE)
        return fail(err, STATUS_DENIED, UNSIGNED "the one in %s is damaged or forged", path);
    return link_check(link, code, "verify the signature for PCR 11", err);
}

/* The session starts again once the slow part is done, since any PCR that is extended between its
 * first look at the PCRs and the unsealing spoils it. */
status signer_require(tpm_link *link, ESYS_TR policy, span signer, error *err)
{
    AUTO(esys_freep) TPM2B_DIGEST *present = NULL;
    AUTO(esys_freep) TPMT_TK_VERIFIED *ticket = NULL;
    rsa_parts key;
    TPM2B_NAME name;
    TRY(rsa_parts_of(signer, &key, err));
    TRY(pcrs_require(link, policy, TPM_SIGNED_PCRS, err));
    TRY(link_check(link, Esys_PolicyGetDigest(link->esys, policy, NO_SESSIONS, &present),
                   "compute the PCR policy", err));
    TRY(verify(link, &key, (span){present->buffer, present->size}, &name, &ticket, err));
    TRY(link_check(link, Esys_PolicyRestart(link->esys, policy, NO_SESSIONS), "use a TPM session",
                   err));
    TRY(pcrs_require(link, policy, TPM_SIGNED_PCRS, err));
    return authorize(link, policy, present, &name, ticket, err);
}
