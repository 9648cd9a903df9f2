/* What officers see of requests, and their answers. */
#include "core/accounts/accounts.h"
#include "core/engine/requests.h"
#include "core/engine/restore_state.h"
#include "core/oversight/compromise.h"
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

/* One card serves one account. So while the asker's account has the card that asked, no officer is
 * that asker under another name. */
static status check_asker(vault *v, const request *r, error *err)
{
    ACCOUNT(a);
    if (r->kind->asked_by_host)
        return STATUS_OK;
    TRY(account_find(v, r->asked_by, &a, err));
    if (!account_held_then(&a, r->tenure, r->asked) || account_is_compromised(&a))
        return fail(err, STATUS_FAILED,
                    "the account %s was removed, got another card or was reported as compromised",
                    r->asked_by);
    if (a.state == ACCOUNT_DISABLED)
        return fail(err, STATUS_FAILED, "the account %s was disabled", r->asked_by);
    return STATUS_OK;
}

static status check_fresh(call *c, const request *r, error *err)
{
    status result = check_asker(c->v, r, err);
    if (result == STATUS_OK)
        result = request_check_terms(c, r, err);
    if (result != STATUS_FAILED)
        return result;
    error_prefix(err, "request %" PRId64 " is stale", r->id);
    error_append(err, "\ndeny it; if it is still wanted, it is filed afresh with: ");
    error_append(err, r->kind->again, r->subject, phrase_of("%" PRId64, r->id).text);
    return result;
}

status op_show_request(call *c, error *err)
{
    REQUEST(r);
    TRY(load_named(c, &r, err));
    status freshness = r.state == REQUEST_PENDING ? check_fresh(c, &r, err) : STATUS_OK;
    if (c->retry_ms)
        return freshness;
    size_t opened = put_open(c->reply, "details", FIELD_RECORD);
    request_describe(&r, c->reply);
    put_text(c->reply, "stale", freshness == STATUS_FAILED ? err->text : NULL);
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
    put_int(fields, "tenure", c->tenure);
    put_time(fields, "time", c->v->now);
    put_bytes(fields, "public_key", buffer_span(&key));
    put_bytes(fields, "signature", signature);
    return buffer_check(fields, err);
}

/* An earlier signature counts only while its officer is one, in the same tenure and with the same
 * card. The others leave the request, so that nothing later rests on them. */
static status keep_standing_signatures(call *c, request *r, buffer *standing, error *err)
{
    field signer;
    for (record rest = r->signatures; record_next(&rest, &signer);) {
        ACCOUNT(a);
        TRY(account_find(c->v, record_text_or(signer.inner, "officer", ""), &a, err));
        if (!account_held_then(&a, record_int(signer.inner, "tenure", 0),
                               record_int(signer.inner, "time", 0)) ||
            account_is_compromised(&a) || account_state_now(c->v, &a) != ACCOUNT_ACTIVE ||
            !(a.roles & ROLE_ISP) ||
            !span_equal(account_key_span(&a.card.login),
                        record_bytes(signer.inner, "public_key"))) {
            call_notice(c, "the signature of %s no longer counts",
                        record_text_or(signer.inner, "officer", "?"));
            continue;
        }
        if (text_equal(a.name, c->actor))
            return fail(err, STATUS_DENIED,
                        "you have signed request %" PRId64 " already: it needs another officer",
                        r->id);
        put_record(standing, "", signer.inner);
    }
    r->signatures = record_of(standing);
    return buffer_check(standing, err);
}

status op_approve(call *c, error *err)
{
    REQUEST(r);
    REQUEST(approved);
    BUFFER(signature);
    BUFFER(earlier);
    if (restore_outage(c->v) && record_int(c->arguments, "id", -1) != restore_waiting_request(c->v))
        return fail(err, STATUS_UNAVAILABLE, "%s", restore_outage(c->v));
    TRY(load_named(c, &r, err));
    TRY(expect_state(&r, REQUEST_PENDING, err));
    if (text_equal(r.asked_by, c->actor))
        return fail(err, STATUS_DENIED, "nobody approves their own request\nask another officer");
    TRY(keep_standing_signatures(c, &r, &earlier, err));
    TRY(check_fresh(c, &r, err));
    TRY(take_signature(c, PURPOSE_APPROVAL, r.statement, &signature, err));

    bool enough =
        r.kind->one_officer || (int64_t)record_count(r.signatures) + 1 >= c->v->settings.officers;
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
