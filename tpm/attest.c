/* Evidence is a record: values, the bound key's x and y, and two statements of the TPM, quote and
 * certificate, each a record of its TPMS_ATTEST and a signature. */
#include "crypto/curve.h"
#include "crypto/public_key.h"
#include "tpm/call.h"
#include "tpm/key_object.h"
#include "tpm/pcrs.h"

#include <tss2/tss2_mu.h>

static status not_attested(error *err)
{
    return fail(err, STATUS_DENIED, "the TPM has not attested these PCRs");
}

static status add_selection(buffer *to, const TPML_PCR_SELECTION *selection, error *err)
{
    uint8_t bytes[sizeof *selection];
    size_t size = 0;
    if (Tss2_MU_TPML_PCR_SELECTION_Marshal(selection, bytes, sizeof bytes, &size))
        return not_attested(err);
    buffer_add(to, (span){bytes, size});
    return buffer_check(to, err);
}

/* What TPM2_PolicyPCR makes of a new session: TPM 2.0 Library, part 3, 23.7. */
static status policy_of(const TPML_PCR_SELECTION *selection, span values_hash, digest *policy,
                        error *err)
{
    BUFFER(text);
    static const digest empty;
    buffer_add(&text, SPAN_OF(empty.bytes));
    buffer_add_number(&text, sizeof(TPM2_CC), TPM2_CC_PolicyPCR);
    TRY(add_selection(&text, selection, err));
    buffer_add(&text, values_hash);
    TRY(buffer_check(&text, err));
    return sha256(buffer_span(&text), policy, err);
}

static status policy_for(uint32_t pcrs, span values, digest *policy, error *err)
{
    digest hash;
    TPML_PCR_SELECTION selection = pcrs_selection(pcrs);
    TRY(sha256(values, &hash, err));
    return policy_of(&selection, SPAN_OF(hash.bytes), policy, err);
}

static status add_name(buffer *name, const TPMT_PUBLIC *area, error *err)
{
    uint8_t bytes[sizeof *area];
    size_t size = 0;
    digest hash;
    if (Tss2_MU_TPMT_PUBLIC_Marshal(area, bytes, sizeof bytes, &size))
        return not_attested(err);
    TRY(sha256((span){bytes, size}, &hash, err));
    buffer_add_number(name, sizeof(TPM2_ALG_ID), TPM2_ALG_SHA256);
    buffer_add(name, SPAN_OF(hash.bytes));
    return buffer_check(name, err);
}

/* Both statements carry this, so neither serves with another key or other words. */
static status nonce_of(const TPMT_PUBLIC *bound, span said, TPM2B_DATA *nonce, error *err)
{
    BUFFER(text);
    digest hash;
    TRY(add_name(&text, bound, err));
    buffer_add(&text, said);
    TRY(buffer_check(&text, err));
    TRY(sha256(buffer_span(&text), &hash, err));
    nonce->size = sizeof hash.bytes;
    memcpy(nonce->buffer, hash.bytes, sizeof hash.bytes);
    return STATUS_OK;
}

static status read_statement(record statement, span key, TPMI_ST_ATTEST type,
                             const TPM2B_DATA *nonce, TPMS_ATTEST *read, error *err)
{
    span bytes = record_bytes(statement, "attest");
    if (signature_verify(key, bytes, record_bytes(statement, "signature"), err) != STATUS_OK ||
        Tss2_MU_TPMS_ATTEST_Unmarshal(bytes.data, bytes.size, NULL, read) ||
        read->magic != TPM2_GENERATED_VALUE || read->type != type ||
        !span_equal(SPAN_OF_TPM2B(read->extraData), SPAN_OF_TPM2B(*nonce)))
        return not_attested(err);
    return STATUS_OK;
}

/* The key's name is worked out from what it must be like, so its template need not be parsed. */
status tpm_evidence_check(span attesting_public_key, uint32_t pcrs, span said, span evidence,
                          tpm_attested *attested, buffer *bound_public_key, error *err)
{
    BUFFER(name);
    record fields;
    digest policy, quoted_policy;
    TPM2B_DATA nonce;
    TPMS_ATTEST quote = {0}, certificate = {0};
    if (record_parse(evidence, &fields, err) != STATUS_OK)
        return not_attested(err);
    span values = record_bytes(fields, "values");
    span x = record_bytes(fields, "x"), y = record_bytes(fields, "y");
    TRY(policy_for(pcrs, values, &policy, err));
    TPMT_PUBLIC bound = key_template(TPM_KEY_AGREES, SPAN_OF(policy.bytes));
    if (!point_set(&bound.unique.ecc, x, y))
        return not_attested(err);
    TRY(add_name(&name, &bound, err));
    TRY(nonce_of(&bound, said, &nonce, err));

    TRY(read_statement(record_inner(fields, "quote"), attesting_public_key, TPM2_ST_ATTEST_QUOTE,
                       &nonce, &quote, err));
    TRY(read_statement(record_inner(fields, "certificate"), attesting_public_key,
                       TPM2_ST_ATTEST_CERTIFY, &nonce, &certificate, err));
    const TPM2B_NAME *certified = &certificate.attested.certify.name;
    TRY(policy_of(&quote.attested.quote.pcrSelect, SPAN_OF_TPM2B(quote.attested.quote.pcrDigest),
                  &quoted_policy, err));
    if (!span_equal(SPAN_OF(policy.bytes), SPAN_OF(quoted_policy.bytes)) ||
        !span_equal(buffer_span(&name), (span){certified->name, certified->size}))
        return not_attested(err);
    const TPMS_CLOCK_INFO *when = &quote.clockInfo;
    *attested =
        (tpm_attested){values, {when->resetCount, when->restartCount, (int64_t)when->clock}};
    return public_key_of_point(x, y, bound_public_key, err);
}

/* For privacy a TPM adds a constant of each key's own to both counts, so they may wrap. */
bool tpm_moment_is_before(tpm_moment earlier, tpm_moment later)
{
    int32_t resets = (int32_t)(uint32_t)(later.resets - earlier.resets);
    int32_t restarts = (int32_t)(uint32_t)(later.restarts - earlier.restarts);
    return resets ? resets > 0 : restarts ? restarts > 0 : later.clock > earlier.clock;
}

static status put_statement(buffer *evidence, const char *name, const TPM2B_ATTEST *attest,
                            const TPMT_SIGNATURE *signature, error *err)
{
    const TPMS_SIGNATURE_ECC *pair = &signature->signature.ecdsa;
    if (signature->sigAlg != TPM2_ALG_ECDSA)
        return not_attested(err);
    size_t statement = put_open(evidence, name, FIELD_RECORD);
    put_bytes(evidence, "attest", (span){attest->attestationData, attest->size});
    size_t opened = put_open(evidence, "signature", FIELD_BYTES);
    TRY(signature_of_pair(SPAN_OF_TPM2B(pair->signatureR), SPAN_OF_TPM2B(pair->signatureS),
                          evidence, err));
    put_close(evidence, opened);
    put_close(evidence, statement);
    return STATUS_OK;
}

static status put_statements(tpm_link *link, ESYS_TR signer, ESYS_TR bound, uint32_t pcrs,
                             const TPM2B_DATA *nonce, buffer *evidence, error *err)
{
    const TPMT_SIG_SCHEME its_own = {.scheme = TPM2_ALG_NULL};
    TPML_PCR_SELECTION selection = pcrs_selection(pcrs);
    AUTO(esys_freep) TPM2B_ATTEST *quote = NULL;
    AUTO(esys_freep) TPM2B_ATTEST *certificate = NULL;
    AUTO(esys_freep) TPMT_SIGNATURE *on_quote = NULL;
    AUTO(esys_freep) TPMT_SIGNATURE *on_certificate = NULL;
    TSS2_RC code = Esys_Quote(link->esys, signer, WITH_SESSION(ESYS_TR_PASSWORD), nonce, &its_own,
                              &selection, &quote, &on_quote);
    TRY(link_check(link, code, "have the TPM quote its PCRs", err));
    code = Esys_Certify(link->esys, bound, signer, ESYS_TR_PASSWORD, ESYS_TR_PASSWORD, ESYS_TR_NONE,
                        nonce, &its_own, &certificate, &on_certificate);
    TRY(link_check(link, code, "have the TPM certify a key", err));
    TRY(put_statement(evidence, "quote", quote, on_quote, err));
    return put_statement(evidence, "certificate", certificate, on_certificate, err);
}

static status attest_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    BUFFER(values);
    BUFFER(key);
    BUFFER(evidence);
    BUFFER(unwanted);
    uint32_t pcrs = (uint32_t)in->number;
    ESYS_TR parent, bound, signer;
    span pinned;
    digest policy;
    TPM2B_DATA nonce;
    TRY(key_find_parent(link, in->stored, &parent, &pinned, err));
    TRY(pcrs_read(link, pcrs, &values, err));
    TRY(policy_for(pcrs, buffer_span(&values), &policy, err));
    TPMT_PUBLIC area = key_template(TPM_KEY_AGREES, SPAN_OF(policy.bytes));
    TRY(key_make(link, parent, pinned, pcrs, &area, &key, err));
    TRY(key_load(link, parent, buffer_span(&key), &bound, err));
    TRY(key_load(link, parent, in->stored, &signer, err));
    TRY(nonce_of(&area, in->secret, &nonce, err));
    put_bytes(&evidence, "values", buffer_span(&values));
    put_bytes(&evidence, "x", SPAN_OF_TPM2B(area.unique.ecc.x));
    put_bytes(&evidence, "y", SPAN_OF_TPM2B(area.unique.ecc.y));
    TRY(put_statements(link, signer, bound, pcrs, &nonce, &evidence, err));
    TRY(buffer_check(&evidence, err));

    link->worth_repeating = true; /* a PCR may have been extended since it was read */
    TRY(tpm_evidence_check(tpm_key_public(in->stored), pcrs, in->secret, buffer_span(&evidence),
                           &(tpm_attested){0}, &unwanted, err));
    put_bytes(&out->bytes, "evidence", buffer_span(&evidence));
    put_bytes(&out->bytes, "key", buffer_span(&key));
    return STATUS_OK;
}

status tpm_attest(const char *tcti, span attesting_key, uint32_t pcrs, span said, buffer *evidence,
                  buffer *bound_key, error *err)
{
    BUFFER(both);
    TRY(tpm_call(tcti, attest_task,
                 (task_input){.stored = attesting_key, .secret = said, .number = pcrs}, &both, NULL,
                 err));
    buffer_add(evidence, record_bytes(record_of(&both), "evidence"));
    buffer_add(bound_key, record_bytes(record_of(&both), "key"));
    TRY(buffer_check(evidence, err));
    return buffer_check(bound_key, err);
}
