/* audit approval: every signature on a request, each with the very text that was signed. */
#include "core/audit/trail_evidence.h"
#include "core/audit/card_findings.h"
#include "core/audit/handlers.h"
#include "core/engine/requests.h"
#include "crypto/public_key.h"

static status attest(vault *v, const char *purpose, span text, record signer, buffer *words,
                     error *err)
{
    BUFFER(hex);
    fingerprint key;
    digest sum;
    TRY(public_key_fingerprint(record_bytes(signer, "public_key"), &key, err));
    TRY(sha256(text, &sum, err));
    buffer_add_hex(&hex, SPAN_OF(sum.bytes));
    signed_text(words, "attestation", v->id, (span){0});
    statement_add(words, "Signed", "%s", purpose);
    statement_add(words, "Text SHA-256", "%s", buffer_text(&hex));
    statement_add(words, "Signed by", "%s", record_text_or(signer, "officer", "?"));
    statement_add(words, "Key SHA-256", "%s", key.text);
    statement_add(words, "Signed at", "%s", time_text(record_int(signer, "time", 0)).text);
    words->failed |= hex.failed;
    return buffer_check(words, err);
}

status evidence_put(call *c, const char *purpose, span text, record signer, error *err)
{
    BUFFER(words);
    BUFFER(signature);
    BUFFER(key);
    TRY(attest(c->v, purpose, text, signer, &words, err));
    TRY(vault_sign(c->v, buffer_span(&words), &signature, err));
    TRY(vault_public_key(c->v, &key, err));
    size_t opened = put_open(c->reply, "", FIELD_RECORD);
    put_text(c->reply, "purpose", purpose);
    put_bytes(c->reply, "text", text);
    buffer_add(c->reply, signer.fields);
    TRY(card_put_chain(c->v, signer, c->reply, err));
    put_bytes(c->reply, "attestation", buffer_span(&words));
    put_bytes(c->reply, "attestation_signature", buffer_span(&signature));
    put_bytes(c->reply, "vault_key", buffer_span(&key));
    put_close(c->reply, opened);
    return STATUS_OK;
}

static status put_signed(call *c, const char *purpose, span body, record signer, error *err)
{
    BUFFER(text);
    signed_text(&text, purpose, c->v->id, body);
    TRY(buffer_check(&text, err));
    return evidence_put(c, purpose, buffer_span(&text), signer, err);
}

static status put_closing(call *c, const request *r, error *err)
{
    BUFFER(body);
    decision_text(&body, r->statement, record_text_or(r->closing, "reason", ""));
    TRY(buffer_check(&body, err));
    return put_signed(c, r->state == REQUEST_DENIED ? PURPOSE_DENIAL : PURPOSE_REVOCATION,
                      buffer_span(&body), r->closing, err);
}

status op_audit_approval(call *c, error *err)
{
    REQUEST(r);
    field signer;
    TRY(request_load(c->v, record_int(c->arguments, "id", 0), &r, err));
    call_about(c, r.subject, r.id);
    bool is_closed_by_officer = record_has(r.closing, "signature");
    if (record_count(r.signatures) == 0 && !is_closed_by_officer)
        return fail(err, STATUS_USAGE, "no officer has signed request %" PRId64, r.id);
    size_t opened = put_open(c->reply, "signed", FIELD_LIST);
    for (record rest = r.signatures; record_next(&rest, &signer);)
        TRY(put_signed(c, PURPOSE_APPROVAL, r.statement, signer.inner, err));
    if (is_closed_by_officer)
        TRY(put_closing(c, &r, err));
    put_close(c->reply, opened);
    return STATUS_OK;
}
