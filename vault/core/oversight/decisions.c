/* What officers see of requests, and their answers. */
#include "core/accounts/accounts.h"
#include "core/engine/requests.h"
#include "core/engine/restore_state.h"
#include "core/engine/teams.h"
#include "core/keys/suspension.h"
#include "core/oversight/asker.h"
#include "core/oversight/compromise.h"
#include "core/oversight/handlers.h"
#include "core/oversight/script_text.h"
#include "core/oversight/staleness.h"
#include "core/oversight/waivers.h"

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
        (!kind || text_equal(kind, r.kind->name))) {
        request_describe(&r, fields);
        bool is_own;
        if (!record_flag(c->arguments, "statements"))
            return STATUS_OK;
        TRY(request_is_own(c, &r, &is_own, err));
        put_flag(fields, "own", is_own);
        put_bytes(fields, "statement", r.statement);
    }
    return STATUS_OK;
}

status op_requests(call *c, error *err)
{
    TRY(request_state_check(record_text(c->arguments, "state"), err));
    return call_list(c, TABLE_REQUESTS, "", describe_wanted, err);
}

status op_show_request(call *c, error *err)
{
    REQUEST(r);
    TRY(load_named(c, &r, err));
    BUFFER(shortened);
    int64_t until;
    status freshness = r.state == REQUEST_PENDING ? request_check_fresh(c, &r, err) : STATUS_OK;
    if (c->retry_ms)
        return freshness;
    if (r.state == REQUEST_PENDING && record_has(c->arguments, "expires")) {
        TRY(request_until(c, 0, &until, err));
        TRY(request_shorten(&r, until, &shortened, err));
    }
    size_t opened = put_open(c->reply, "details", FIELD_RECORD);
    request_describe(&r, c->reply);
    put_text(c->reply, "stale", freshness == STATUS_FAILED ? err->text : NULL);
    put_close(c->reply, opened);
    put_bytes(c->reply, "statement", r.statement);
    put_list(c->reply, "signatures", r.signatures);
    return script_text_put(c, &r, err);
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
            !(a.roles & ROLE_ISP) || waiver_check_signer(r, a.name, err) != STATUS_OK ||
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

static status take_shorter_term(call *c, request *r, buffer *text, error *err)
{
    int64_t until = record_int(c->arguments, "until", 0);
    if (!record_has(c->arguments, "until"))
        return STATUS_OK;
    if (until <= c->v->now)
        return fail(err, STATUS_USAGE, "the end is not in the future");
    if (record_count(r->signatures) > 0)
        call_notice(
            c, "the earlier signature was over the longer term, so that officer must sign again");
    call_forbid_rollback(c);
    TRY(request_forget_end(c->v, r, err));
    return request_shorten(r, until, text, err);
}

status op_approve(call *c, error *err)
{
    REQUEST(r);
    REQUEST(approved);
    BUFFER(signature);
    BUFFER(earlier);
    BUFFER(shortened);
    if (restore_outage(c->v) && record_int(c->arguments, "id", -1) != restore_waiting_request(c->v))
        return fail(err, STATUS_UNAVAILABLE, "%s", restore_outage(c->v));
    TRY(load_named(c, &r, err));
    TRY(expect_state(&r, REQUEST_PENDING, err));
    if (text_equal(r.asked_by, c->actor))
        return fail(err, STATUS_DENIED, "nobody approves their own request\nask another officer");
    TRY(teams_check_apart(c, &r, err));
    TRY(waiver_check_signer(&r, c->actor, err));
    TRY(keep_standing_signatures(c, &r, &earlier, err));
    TRY(request_check_fresh(c, &r, err));
    TRY(take_shorter_term(c, &r, &shortened, err));
    TRY(take_signature(c, PURPOSE_APPROVAL, r.statement, &signature, err));

    bool enough =
        r.kind->one_officer || (int64_t)record_count(r.signatures) + 1 >= c->v->settings.officers;
    request_state state = !enough            ? REQUEST_PENDING
                          : r.kind->withdraw ? REQUEST_APPROVED
                                             : REQUEST_DONE;
    TRY(request_update(c->v, &r, state, record_of(&signature), (record){0}, err));
    call_detail(c, "%s%s", request_words(&r).text,
                enough ? "" : "; a second officer has yet to sign");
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
    TRY(suspension_follow_up(c, &r, err));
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

/* It only takes access away, so it needs no signature, and a new card does not stand in its way. */
status op_withdraw(call *c, error *err)
{
    REQUEST(r);
    bool is_own;
    TRY(load_named(c, &r, err));
    TRY(request_is_own(c, &r, &is_own, err));
    if (!is_own)
        return fail(err, STATUS_DENIED,
                    "request %" PRId64
                    " was made by %s%s\nan officer can end it with: bursar %s %" PRId64,
                    r.id, text_equal(r.asked_by, c->actor) ? "an earlier account " : "", r.asked_by,
                    r.state == REQUEST_PENDING ? "deny" : "revoke", r.id);
    TRY(r.state == REQUEST_APPROVED ? STATUS_OK : expect_state(&r, REQUEST_PENDING, err));
    call_detail(c, "%s, which was %s", request_words(&r).text, request_state_name(r.state));
    TRY(request_end(c, r.id, REQUEST_REVOKED, phrase_of("withdrawn by %s", c->actor).text, err));
    return suspension_follow_up(c, &r, err);
}
