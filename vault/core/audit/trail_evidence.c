/* audit approval: every signature on a request, each with the very text that was signed. */
#include "core/audit/handlers.h"
#include "core/engine/requests.h"

static status put_signed(call *c, const char *purpose, span body, record signer, error *err)
{
    BUFFER(text);
    signed_text(&text, purpose, c->v->id, body);
    TRY(buffer_check(&text, err));
    size_t opened = put_open(c->reply, "", FIELD_RECORD);
    put_text(c->reply, "purpose", purpose);
    put_bytes(c->reply, "text", buffer_span(&text));
    buffer_add(c->reply, signer.fields);
    put_close(c->reply, opened);
    return STATUS_OK;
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
