#include "audit/proof_requests.h"

#include "audit/evidence.h"
#include "login/exchange.h"
#include "wire/statement.h"

#include <inttypes.h>

/* The lines of a signed text that say which job may have the secret, or what is waived. */
static const char *const telling[] = {
    "Job",    "Host",   "Group",      "Unix user",        "Program",    "Script",       "Unit",
    "Reason", "Waives", "Applies to", "Released once to", "Sets field", "Removes field"};

/* By its number, since an earlier secret may have had the name. */
static status read_statement(const proof *p, span text, proof_request *r, bool *belongs, error *err)
{
    BUFFER(value);
    span label;
    phrase named = phrase_of("%s (number %" PRId64 ",", p->name, p->number);
    while (text.size > 0) {
        if (!statement_take(&text, &label, &value))
            return fail(err, STATUS_FAILED, "the text of request %" PRId64 " is garbled", r->id);
        span said = buffer_span(&value);
        *belongs |= span_equal(label, span_of_text("Secret")) && text_has_at(said, 0, named.text);
        r->waives_age |=
            span_equal(label, span_of_text("Waives")) && text_has_at(said, 0, "6.a(7) ");
        r->is_for_vault |= span_equal(label, span_of_text("Applies to"));
        for (size_t i = 0; i < COUNT_OF(telling); i++)
            if (span_equal(label, span_of_text(telling[i])))
                proof_line(&r->words, "    %s: %s", telling[i], buffer_text(&value));
    }
    *belongs |= r->is_waiver && r->is_for_vault && r->waives_age;
    return buffer_check(&value, err);
}

static void drop_last(proof *p)
{
    proof_request *r = &p->requests.each[--p->requests.count];
    buffer_free(&r->words);
}

static status take_page(record rows, void *state, error *err)
{
    proof *p = state;
    proof_request *grown =
        reallocarray(p->requests.each, p->requests.count + record_count(rows) + 1, sizeof *grown);
    TRY(allocated(grown, err));
    p->requests.each = grown;
    for (field row; record_next(&rows, &row);) {
        bool belongs = false;
        proof_request *r = &grown[p->requests.count++];
        *r = (proof_request){.id = record_int(row.inner, "id", 0),
                             .is_waiver = text_equal(record_text(row.inner, "kind"), "waiver")};
        TRY(read_statement(p, record_bytes(row.inner, "statement"), r, &belongs, err));
        if (!belongs) {
            drop_last(p);
            continue;
        }
        buffer_add(&r->details, row.inner.fields);
        TRY(buffer_check(&r->details, err));
    }
    return STATUS_OK;
}

static status gather_signatures(login *l, proof_request *r, const char *folder, error *err)
{
    record reply;
    record details = record_of(&r->details);
    const char *state = record_text(details, "state");
    bool is_denied = text_equal(state, "denied");
    if (record_count(record_inner(details, "approved_by")) == 0 && !is_denied)
        return STATUS_OK;
    FRAME(asking, "audit.approval");
    put_int(&asking, "id", r->id);
    TRY(login_call(l, &asking, &reply, err));
    TRY(evidence_write(NULL, reply, folder, phrase_of("%" PRId64, r->id).text, err));

    field one;
    for (record rest = record_inner(reply, "signed"); record_next(&rest, &one);) {
        const char *purpose = record_text_or(one.inner, "purpose", "?");
        int64_t time = record_int(one.inner, "time", 0);
        proof_line(&r->words, "    %s signed by %s at %s", purpose,
                   record_text_or(one.inner, "officer", "?"), time_text(time).text);
        if (text_equal(purpose, PURPOSE_APPROVAL) && !is_denied && !text_equal(state, "pending"))
            r->from = time;
    }
    int64_t closed = record_int(details, "closed", INT64_MAX);
    r->until = record_int(details, "until", 0);
    r->until = closed < r->until ? closed : r->until;
    return STATUS_OK;
}

status proof_gather_requests(login *l, proof *p, const char *folder, error *err)
{
    FRAME(asking, "requests");
    put_flag(&asking, "statements", true);
    TRY(exchange_pages(l, &asking, take_page, p, err));
    FOR_EACH (r, p->requests)
        TRY(gather_signatures(l, r, folder, err));
    return STATUS_OK;
}
