#include "core/engine/requests.h"

#include "crypto/public_key.h"
#include "store/draft.h"

#define LONGEST_TERM (3653 * DAY)
#define TIME_TO_ANSWER (30 * DAY)

static const char *const state_names[] = {[REQUEST_PENDING] = "pending",
                                          [REQUEST_APPROVED] = "approved",
                                          [REQUEST_DONE] = "done",
                                          [REQUEST_DENIED] = "denied",
                                          [REQUEST_REVOKED] = "revoked",
                                          [REQUEST_EXPIRED] = "expired",
                                          NULL};

/* Beside "kind". */
static const stored_field request_fields[] = {
    STORED(request, id, "id"),
    STORED(request, state, "state", .names = state_names),
    STORED(request, asked_by, "asked_by"),
    STORED(request, tenure, "tenure"),
    STORED(request, basis, "basis"),
    STORED(request, job, "job"),
    STORED(request, ticket, "ticket"),
    STORED(request, subject, "subject"),
    STORED(request, asked, "asked", .as = FIELD_TIME),
    STORED(request, until, "until", .as = FIELD_TIME),
    STORED(request, replaced_by, "replaced_by"),
    STORED(request, statement, "statement"),
    STORED(request, attachment, "attachment"),
    STORED(request, closing, "closing"),
    STORED(request, signatures, "signatures", .as = FIELD_LIST),
    {0},
};

const char *request_state_name(request_state state)
{
    return state_names[state];
}

status request_state_check(const char *name, error *err)
{
    for (const char *const *each = state_names; *each; each++)
        if (!name || text_equal(name, *each))
            return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "a state is pending, approved, done, denied, revoked or expired");
}

void request_free(request *r)
{
    buffer_free(&r->row);
}

static row_key key_for(int64_t id)
{
    return key_of(KEY_NUMBER, id);
}

/* Open requests are also listed by their end, so the first key says when the next one is due. */
static row_key ending_key(const request *r)
{
    return key_of(KEY_NUMBER "/" KEY_NUMBER, r->until, r->id);
}

status request_from_row(const vault *v, record row, request *r, error *err)
{
    *r = (request){.row = r->row, .asked_by = "", .subject = ""};
    fields_read(request_fields, row, r);
    for (const request_kind *const *kind = v->host->kinds; *kind; kind++)
        if (text_equal((*kind)->name, record_text(row, "kind")))
            r->kind = *kind;
    if (!r->kind || !state_names[r->state])
        return fail(err, STATUS_FAILED, "request %" PRId64 " was written by a later release",
                    r->id);
    return STATUS_OK;
}

status request_load(vault *v, int64_t id, request *r, error *err)
{
    TRY(store_get(v->store, TABLE_REQUESTS, key_for(id).text, &r->row, err));
    if (r->row.size == 0)
        return fail(err, STATUS_USAGE, "there is no request %" PRId64, id);
    return request_from_row(v, record_of(&r->row), r, err);
}

status request_load_terms(vault *v, int64_t id, terms *t, error *err)
{
    REQUEST(r);
    TRY(request_load(v, id, &r, err));
    return terms_read(t, r.statement, err);
}

static bool is_open(request_state state)
{
    return state == REQUEST_PENDING || state == REQUEST_APPROVED;
}

status request_update(vault *v, const request *r, request_state state, record signature,
                      record closing, error *err)
{
    BUFFER(row);
    BUFFER(signatures);
    buffer_add(&signatures, r->signatures.fields);
    if (signature.fields.size > 0)
        put_record(&signatures, "", signature);
    TRY(buffer_check(&signatures, err));
    request next = *r;
    next.state = state;
    next.closing = closing;
    next.signatures = record_of(&signatures);
    put_text(&row, "kind", r->kind->name);
    fields_write(request_fields, &next, &row);
    TRY(store_put(v->store, TABLE_REQUESTS, key_for(r->id).text, &row, err));

    if (!is_open(state))
        return store_delete(v->store, TABLE_ENDINGS, ending_key(r).text, err);
    if (store_has(v->store, TABLE_ENDINGS, ending_key(r).text))
        return STATUS_OK;
    return store_put(v->store, TABLE_ENDINGS, ending_key(r).text, &(buffer){0}, err);
}

phrase request_words(const request *r)
{
    return phrase_of("%s%s%s%s%s", r->kind->name, r->job ? " " : "", r->job ? r->job : "",
                     r->ticket ? "; ticket " : "", r->ticket ? r->ticket : "");
}

status request_forget_end(vault *v, const request *r, error *err)
{
    return store_delete(v->store, TABLE_ENDINGS, ending_key(r).text, err);
}

status request_file(call *c, const request_kind *kind, terms *t, const char *subject,
                    record attachment, error *err)
{
    BUFFER(text);
    TRY(vault_next_number(c->v, "requests", &t->id, err));
    t->kind = kind->name;
    t->asked_by = c->actor;
    t->asked = c->v->now;
    t->first_until = 0;
    t->ticket = record_text(c->arguments, "ticket");
    if (t->ticket)
        TRY(ticket_check(t->ticket, err));
    t->until = t->until ? t->until : c->v->now + TIME_TO_ANSWER;
    TRY(terms_write(t, &text, err));
    if (text.size > LIMIT_STATEMENT)
        return fail(err, STATUS_USAGE, "the request's text is longer than the limit of %zu KiB",
                    LIMIT_STATEMENT / KIB);

    request filed = {.id = t->id,
                     .kind = kind,
                     .asked_by = c->actor,
                     .tenure = c->tenure,
                     .basis = t->basis,
                     .job = t->form == job_form ? ((job_terms *)t)->name : NULL,
                     .ticket = t->ticket,
                     .subject = subject,
                     .asked = t->asked,
                     .until = t->until,
                     .statement = buffer_span(&text),
                     .attachment = attachment};
    TRY(request_update(c->v, &filed, REQUEST_PENDING, (record){0}, (record){0}, err));
    call_about(c, subject, t->id);
    c->filed = phrase_of("%s", filed.job || filed.ticket ? request_words(&filed).text : "");
    return STATUS_OK;
}

status request_ask(call *c, const request_kind *kind, terms *t, const char *subject, error *err)
{
    TRY(request_file(c, kind, t, subject, (record){0}, err));
    put_int(c->reply, "request", t->id);
    return STATUS_OK;
}

status request_verify(vault *v, int64_t id, error *err)
{
    REQUEST(r);
    BUFFER(text);
    field signer;
    if (store_is_checked(v->store, TABLE_REQUESTS, key_for(id).text))
        return STATUS_OK;
    TRY(request_load(v, id, &r, err));
    if (r.state != REQUEST_APPROVED || record_count(r.signatures) == 0)
        return fail(err, STATUS_DENIED, "approval %" PRId64 " is not in force", id);
    signed_text(&text, PURPOSE_APPROVAL, record_text_or(r.attachment, SIGNED_FOR, v->id),
                r.statement);
    TRY(buffer_check(&text, err));
    for (record rest = r.signatures; record_next(&rest, &signer);)
        TRY(signature_verify(record_bytes(signer.inner, "public_key"), buffer_span(&text),
                             record_bytes(signer.inner, "signature"), err));
    store_set_checked(v->store, TABLE_REQUESTS, key_for(id).text);
    return STATUS_OK;
}

status request_close(call *c, const request *r, request_state state, record closing, error *err)
{
    request_step undo = r->state == REQUEST_APPROVED ? r->kind->withdraw : r->kind->drop;
    TRY(request_update(c->v, r, state, (record){0}, closing, err));
    /* An older copy of the store would reach the same end by the clock alone. */
    if (state != REQUEST_EXPIRED)
        call_forbid_rollback(c);
    return request_run(c, r, undo, err);
}

status request_end(call *c, int64_t id, request_state state, const char *why, error *err)
{
    REQUEST(r);
    BUFFER(closing);
    TRY(request_load(c->v, id, &r, err));
    if (!is_open(r.state))
        return STATUS_OK;
    put_time(&closing, "time", c->v->now);
    put_text(&closing, "reason", why);
    TRY(buffer_check(&closing, err));
    TRY(request_close(c, &r, state, record_of(&closing), err));
    return call_record(c,
                       state == REQUEST_DONE      ? EVENT_REQUEST_DONE
                       : state == REQUEST_REVOKED ? EVENT_REQUEST_REVOKED
                                                  : EVENT_REQUEST_EXPIRED,
                       OUTCOME_OK, r.subject, id, why, err);
}

status request_cut_short(call *c, const request *r, int64_t until, int64_t by, error *err)
{
    request kept = *r;
    kept.until = until;
    kept.replaced_by = by;
    TRY(store_delete(c->v->store, TABLE_ENDINGS, ending_key(r).text, err));
    TRY(request_update(c->v, &kept, r->state, (record){0}, r->closing, err));
    call_forbid_rollback(c);
    phrase why =
        phrase_of("replaced by approval %" PRId64 ", and kept until %s", by, time_text(until).text);
    return call_record(c, EVENT_REQUEST_KEPT, OUTCOME_OK, r->subject, r->id, why.text, err);
}

/* The id of the request that ends first, if its time has come; else 0. */
static int64_t first_due(vault *v)
{
    row_key key;
    if (!store_first_below(v->store, TABLE_ENDINGS, key_of(KEY_NUMBER, v->now + 1).text, &key))
        return 0;
    return strtoll(strchr(key.text, '/') + 1, NULL, 10);
}

bool requests_are_due(vault *v)
{
    return first_due(v) != 0;
}

status requests_expire(call *c, error *err)
{
    for (int64_t id; (id = first_due(c->v)) != 0;)
        TRY(request_end(c, id, REQUEST_EXPIRED, "its end date has passed", err));
    return STATUS_OK;
}

status request_until(call *c, int64_t default_span, int64_t *until, error *err)
{
    const char *when = record_text(c->arguments, "expires");
    int64_t now = c->v->now;
    int64_t length = default_span;
    if (when && strchr(when, '-')) {
        TRY(time_parse(when, until, err));
        length = *until + (strchr(when, 'T') ? 0 : DAY - 1) - now;
    } else if (when) {
        TRY(duration_parse(when, &length, err));
    }
    if (length <= 0)
        return fail(err, STATUS_USAGE, "the end is not in the future: it is now %s",
                    time_text(now).text);
    if (length > LONGEST_TERM)
        return fail(err, STATUS_USAGE, "the end is more than ten years away");
    *until = now + length;
    return STATUS_OK;
}

void request_describe(const request *r, buffer *fields)
{
    field signer;
    put_int(fields, "id", r->id);
    put_text(fields, "kind", r->kind->name);
    put_text(fields, "state", state_names[r->state]);
    put_text(fields, "subject", r->subject);
    put_text(fields, "job", r->job);
    put_text(fields, "ticket", r->ticket);
    put_text(fields, "asked_by", r->asked_by);
    put_time(fields, "asked", r->asked);
    put_time(fields, "until", r->until);
    if (r->replaced_by)
        put_int(fields, "replaced_by", r->replaced_by);
    size_t officers = put_open(fields, "approved_by", FIELD_LIST);
    for (record rest = r->signatures; record_next(&rest, &signer);)
        put_text(fields, "", record_text(signer.inner, "officer"));
    put_close(fields, officers);
    if (record_has(r->closing, "time"))
        put_time(fields, "closed", record_int(r->closing, "time", 0));
    put_text(fields, "closed_by", record_text(r->closing, "officer"));
    put_text(fields, "closed_because", record_text(r->closing, "reason"));
}
