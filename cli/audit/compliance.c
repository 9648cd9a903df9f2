/* compliance. */
#include "base/text.h"
#include "login/exchange.h"

#include <inttypes.h>

enum { MOST_CLAUSES = 32, SHOWN_OF_EACH = 10 };

/* The states of findings, gravest first. The first that a clause has is its own, but for a note. */
static const char *const states[] = {"violated", "waived", "outside", "note"};
enum { STATE_COUNT = COUNT_OF(states), NOTE = STATE_COUNT - 1 };

typedef struct {
    record about;
    buffer findings[STATE_COUNT];
} verdict;

typedef struct {
    buffer first_reply;
    verdict verdicts[MOST_CLAUSES];
    size_t count;
} survey;

static void survey_free(survey *s)
{
    buffer_free(&s->first_reply);
    for (size_t i = 0; i < s->count; i++)
        for (size_t state = 0; state < STATE_COUNT; state++)
            buffer_free(&s->verdicts[i].findings[state]);
}

static status sort_in(survey *s, record finding, error *err)
{
    for (verdict *v = s->verdicts; v < s->verdicts + s->count; v++) {
        if (!text_equal(record_text(v->about, "clause"), record_text(finding, "clause")))
            continue;
        for (size_t state = 0; state < STATE_COUNT; state++) {
            if (text_equal(states[state], record_text(finding, "state"))) {
                put_record(&v->findings[state], "", finding);
                return buffer_check(&v->findings[state], err);
            }
        }
    }
    return fail(err, STATUS_FAILED, "the service sent a finding that this release does not know");
}

static status take_page(record rows, void *state, error *err)
{
    field row;
    field finding;
    while (record_next(&rows, &row))
        while (record_next(&row.inner, &finding))
            TRY(sort_in(state, finding.inner, err));
    return STATUS_OK;
}

static status gather(login *l, survey *s, error *err)
{
    record reply;
    field each;
    FRAME(request, "compliance");
    TRY(login_call(l, &request, &reply, err));
    buffer_add(&s->first_reply, reply.fields);
    TRY(buffer_check(&s->first_reply, err));
    reply = record_of(&s->first_reply);
    for (record rest = record_inner(reply, "rows");
         s->count < MOST_CLAUSES && record_next(&rest, &each);)
        s->verdicts[s->count++].about = each.inner;
    for (record rest = record_inner(reply, "parts"); record_next(&rest, &each);) {
        BUFFER(part);
        frame_begin_request(&part, "compliance");
        put_text(&part, "part", each.text);
        TRY(exchange_pages(l, &part, take_page, s, err));
    }
    return STATUS_OK;
}

static const char *state_of(const verdict *v)
{
    for (size_t state = 0; state < NOTE; state++)
        if (v->findings[state].size > 0)
            return states[state];
    return record_text_or(v->about, "state", "");
}

static status print_as_json(const verdict *v, error *err)
{
    BUFFER(fields);
    put_text(&fields, "clause", record_text(v->about, "clause"));
    put_text(&fields, "state", state_of(v));
    put_text(&fields, "title", record_text(v->about, "title"));
    put_text(&fields, "mechanism", record_text(v->about, "mechanism"));
    size_t findings = put_open(&fields, "findings", FIELD_LIST);
    for (size_t state = 0; state < STATE_COUNT; state++)
        buffer_add(&fields, buffer_span(&v->findings[state]));
    put_close(&fields, findings);
    TRY(buffer_check(&fields, err));
    return print_json(record_of(&fields), err);
}

#define INDENT "         "

static void print_finding(record f)
{
    BUFFER(line);
    buffer_printf(&line, "%s: ", record_text_or(f, "state", ""));
    if (record_has(f, "name"))
        buffer_printf(&line, "%s %s: ", record_text_or(f, "scope", ""),
                      record_text_or(f, "name", ""));
    buffer_add_text(&line, record_text_or(f, "what", ""));
    if (record_has(f, "approval"))
        buffer_printf(&line, " (approval %" PRId64 ")", record_int(f, "approval", 0));
    print_line(INDENT "%s", buffer_text(&line));
}

static void print_as_text(const verdict *v)
{
    print_line("%-8s %-9s %s", record_text_or(v->about, "clause", ""), state_of(v),
               record_text_or(v->about, "title", ""));
    if (text_equal(record_text(v->about, "state"), "outside"))
        print_line(INDENT "%s", record_text_or(v->about, "mechanism", ""));
    for (size_t state = 0; state < STATE_COUNT; state++) {
        field finding;
        record rest = record_of(&v->findings[state]);
        for (size_t shown = 0; shown < SHOWN_OF_EACH && record_next(&rest, &finding); shown++)
            print_finding(finding.inner);
        if (rest.fields.size > 0)
            print_line(INDENT "%s: %zu more, which --json lists", states[state],
                       record_count(rest));
    }
}

static status run_compliance(const invocation *in, error *err)
{
    LOGIN(l);
    AUTO(survey_free) survey s = {0};
    size_t violated = 0;
    TRY(login_open(in, &l, err));
    TRY(gather(l, &s, err));
    for (const verdict *v = s.verdicts; v < s.verdicts + s.count; v++) {
        violated += v->findings[0].size > 0;
        if (option_given(in, "json"))
            TRY(print_as_json(v, err));
        else
            print_as_text(v);
    }
    if (violated > 0)
        say("%zu of %zu clauses %s violated\n"
            "mend the cause, or petition for an exception: bursar waiver request --help",
            violated, s.count, violated == 1 ? "is" : "are");
    err->text[0] = '\0';
    return violated > 0 && option_given(in, "strict") ? STATUS_POLICY : STATUS_OK;
}

COMMAND(compliance) = {
    .name = "compliance",
    .group = GROUP_OVERSIGHT,
    .usage = "",
    .summary = "say how the vault stands with each clause of the circular",
    .details = "Each of 6.a(1) to (19), 6.b and 8.g(2) is enforced, waived, violated, or outside\n"
               "what software can enforce. Without --strict, no finding changes the exit status.",
    .example = "bursar compliance\n"
               "bursar compliance --json | jq 'select(.state == \"violated\")'",
    .options = OPTIONS({"strict", NULL, "exit with 6 if a clause is violated"}),
    .uses = USES_LOGIN | USES_JSON,
    .run = run_compliance,
};
