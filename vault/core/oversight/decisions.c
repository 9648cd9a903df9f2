/* What officers see of requests, and their answers. */
#include "core/accounts/accounts.h"
#include "core/engine/requests.h"
#include "core/engine/restore_state.h"
#include "core/oversight/handlers.h"

static status load_named(call *c, request *r, error *err)
{
    int64_t id = record_int(c->arguments, "id", 0);
    call_about(c, NULL, id);
    TRY(request_load(c->v, id, r, err));
    call_about(c, r->subject, id);
    return STATUS_OK;
}

static status describe_wanted(call *c, UNUSED const char *key, record row, buffer *fields,
                              error *err)
{
    request r = {0};
    const char *state = record_text(c->arguments, "state");
    const char *kind = record_text(c->arguments, "kind");
    TRY(request_from_row(c->v, row, &r, err));
    if ((!state || text_equal(state, request_state_name(r.state))) &&
        (!kind || text_equal(kind, r.kind->name)))
        request_describe(&r, fields);
    return STATUS_OK;
}

status op_requests(call *c, error *err)
{
    const char *state = record_text(c->arguments, "state");
    bool known = !state;
    for (request_state each = REQUEST_PENDING; each <= REQUEST_EXPIRED; each++)
        known |= text_equal(state, request_state_name(each));
    if (!known)
        return fail(err, STATUS_USAGE,
                    "a state is pending, approved, done, denied, revoked or expired");
    return call_list(c, TABLE_REQUESTS, "", describe_wanted, err);
}

status op_show_request(call *c, error *err)
{
    REQUEST(r);
    TRY(load_named(c, &r, err));
    size_t opened = put_open(c->reply, "details", FIELD_RECORD);
    request_describe(&r, c->reply);
    put_close(c->reply, opened);
    put_bytes(c->reply, "statement", r.statement);
    put_list(c->reply, "signatures", r.signatures);
    return STATUS_OK;
}

static status expect_state(const request *r, request_state wanted, error *err)
{
    if (r->state == wanted)
        return STATUS_OK;
    return fail(err, STATUS_FAILED, "request %" PRId64 " is %s, not %s", r->id,
                request_state_name(r->state), request_state_name(wanted));
}

/* Verifies the officer's signature over this body, and appends the fields that keep it. */
static status take_signature(call *c, const char *purpose, span body, buffer *fields, error *err)
{
    BUFFER(key);
    BUFFER(text);
    span signature = record_bytes(c->arguments, "signature");
    TRY(account_login_key(c->v, c->actor, &key, err));
    signed_text(&text, purpose, c->v->id, body);
    TRY(buffer_check(&text, err));
    TRY(signature_verify(buffer_span(&key), buffer_span(&text), signature, err));
    put_text(fields, "officer", c->actor);
    put_time(fields, "time", c->v->now);
    put_bytes(fields, "public_key", buffer_span(&key));
    put_bytes(fields, "signature", signature);
    return buffer_check(fields, err);
}

/* An earlier signature counts only while its officer still is one, with the same card. */
static status count_earlier_signatures(call *c, const request *r, int64_t *count, error *err)
{
    field signer;
    *count = 0;
    for (record rest = r->signatures; record_next(&rest, &signer);) {
        const char *officer = record_text_or(signer.inner, "officer", "");
        BUFFER(key);
        unsigned roles;
        if (text_equal(officer, c->actor))
            return fail(err, STATUS_DENIED,
                        "you have signed request %" PRId64 " already: it needs another officer",
                        r->id);
        TRY(account_active_roles(c->v, officer, &roles, err));
        if (!(roles & ROLE_ISP))
            continue;
        TRY(account_login_key(c->v, officer, &key, err));
        *count += span_equal(buffer_span(&key), record_bytes(signer.inner, "public_key"));
    }
    return STATUS_OK;
}

status op_approve(call *c, error *err)
{
    REQUEST(r);
    REQUEST(approved);
    BUFFER(signature);
    int64_t earlier;
    if (restore_outage(c->v) && record_int(c->arguments, "id", -1) != restore_waiting_request(c->v))
        return fail(err, STATUS_UNAVAILABLE, "%s", restore_outage(c->v));
    TRY(load_named(c, &r, err));
    TRY(expect_state(&r, REQUEST_PENDING, err));
    if (text_equal(r.asked_by, c->actor))
        return fail(err, STATUS_DENIED, "nobody approves their own request\nask another officer");
    TRY(count_earlier_signatures(c, &r, &earlier, err));
    TRY(take_signature(c, PURPOSE_APPROVAL, r.statement, &signature, err));

    bool enough = r.kind->one_officer || earlier + 1 >= c->v->settings.officers;
    request_state state = !enough            ? REQUEST_PENDING
                          : r.kind->withdraw ? REQUEST_APPROVED
                                             : REQUEST_DONE;
    TRY(request_update(c->v, &r, state, record_of(&signature), (record){0}, err));
    call_detail(c, "%s%s", r.kind->name, enough ? "" : "; a second officer has yet to sign");
    if (enough) {
        TRY(request_load(c->v, r.id, &approved, err));
        TRY(request_run(c, &approved, r.kind->apply, err));
    }
    call_about(c, r.subject, r.id);
    put_text(c->reply, "state", request_state_name(state));
    return STATUS_OK;
}

static status close_by_officer(call *c, request_state from, request_state to, const char *purpose,
                               error *err)
{
    REQUEST(r);
    BUFFER(body);
    BUFFER(closing);
    const char *reason;
    TRY(load_named(c, &r, err));
    TRY(call_free_text(c, "reason", &reason, err));
    TRY(expect_state(&r, from, err));
    decision_text(&body, r.statement, reason);
    TRY(buffer_check(&body, err));
    put_text(&closing, "reason", reason);
    TRY(take_signature(c, purpose, buffer_span(&body), &closing, err));
    TRY(request_close(c, &r, to, record_of(&closing), err));
    call_about(c, r.subject, r.id);
    call_detail(c, "%s", reason);
    put_text(c->reply, "state", request_state_name(to));
    return STATUS_OK;
}

status op_deny(call *c, error *err)
{
    return close_by_officer(c, REQUEST_PENDING, REQUEST_DENIED, PURPOSE_DENIAL, err);
}

status op_revoke(call *c, error *err)
{
    return close_by_officer(c, REQUEST_APPROVED, REQUEST_REVOKED, PURPOSE_REVOCATION, err);
}
