/* audit list: the records that pass a filter, a page at a time. */
#include "core/audit/handlers.h"
#include "core/audit/trail_lines.h"

enum { RECORDS_PER_PAGE = 100000 };
#define PAGE_BYTES (256 * KIB)

typedef struct {
    trail_scan scan;
    int64_t since, before;
    phrase subject, caller, outcome, event, host; /* each empty for any */
    int64_t caller_uid;
    bool caller_is_number;
    named_users named;
    int64_t failing;
    buffer rows;
} trail_listing;

/* "user" also stands for "user.add". */
static bool is_event(const char *event, const char *wanted)
{
    size_t length = strlen(wanted);
    return event && strncmp(event, wanted, length) == 0 && (!event[length] || event[length] == '.');
}

static bool passes(const trail_listing *l, const trail_entry *e)
{
    return e->time >= l->since && e->time < l->before &&
           (!l->subject.text[0] || text_equal(l->subject.text, e->subject)) &&
           (!l->outcome.text[0] || text_equal(l->outcome.text, outcome_name(e->outcome))) &&
           (!l->event.text[0] || is_event(e->event, l->event.text)) &&
           (!l->host.text[0] || text_equal(l->host.text, e->host)) &&
           (!l->caller.text[0] || text_equal(l->caller.text, e->actor) ||
            text_equal(l->caller.text, e->host_user) ||
            (e->uid != NO_UID && e->uid == l->caller_uid && (!e->host || l->caller_is_number)));
}

static status find_caller(trail_scan *scan, UNUSED error *err)
{
    trail_listing *l = (trail_listing *)scan;
    if (l->caller.text[0] && !l->caller_is_number) {
        user_answer answer = user_database_by_name(l->caller.text);
        l->caller_uid = answer.kind == ANSWER_FOUND ? (int64_t)answer.uid : NO_UID;
    }
    return STATUS_OK;
}

static status add_row(trail_scan *scan, const trail_entry *e, error *err)
{
    trail_listing *l = (trail_listing *)scan;
    if (!passes(l, e))
        return STATUS_OK;
    bool is_intact = trail_scan_is_intact(scan, e);
    l->failing += !is_intact;
    size_t row = put_open(&l->rows, "", FIELD_RECORD);
    trail_describe(e, is_intact, &l->named, &l->rows);
    put_close(&l->rows, row);
    scan->stop = l->rows.size > PAGE_BYTES;
    return buffer_check(&l->rows, err);
}

static status answer(task *t, call *c, error *err)
{
    trail_listing *l = (trail_listing *)t;
    TRY(trail_scan_settle(c, &l->scan, err));
    if (l->failing)
        call_notice(c, "%" PRId64 " of these records cannot be relied on\nsee: bursar audit verify",
                    l->failing);
    if (l->scan.anchor.last.sequence && !record_has(c->arguments, "after"))
        call_notice(c, "records up to %" PRId64 " are archived, and are not listed",
                    l->scan.anchor.last.sequence);
    put_list(c->reply, "rows", record_of(&l->rows));
    put_text(c->reply, "next", l->scan.ended ? NULL : phrase_of("%" PRId64, l->scan.after).text);
    return STATUS_OK;
}

static void release(task *t)
{
    trail_listing *l = (trail_listing *)t;
    buffer_free(&l->rows);
    trail_scan_free(&l->scan);
}

/* A date stands for its start, or with `to_its_end` for its end. A span counts back from now. */
static status read_moment(call *c, const char *name, bool to_its_end, int64_t *moment, error *err)
{
    const char *text = record_text(c->arguments, name);
    int64_t ago;
    if (!text)
        return STATUS_OK;
    if (duration_parse(text, &ago, err) == STATUS_OK)
        *moment = c->v->now - ago;
    else if (time_parse(text, moment, err) != STATUS_OK)
        return fail(err, STATUS_USAGE,
                    "--%s takes a date (2031-03-09), a time (2031-03-09T17:05:00Z) or a span (2h)",
                    name);
    if (to_its_end)
        *moment += strlen(text) == strlen("2031-03-09") ? DAY : 1;
    return STATUS_OK;
}

static status read_filter(call *c, trail_listing *l, error *err)
{
    l->subject = phrase_of("%s", record_text_or(c->arguments, "secret", ""));
    l->caller = phrase_of("%s", record_text_or(c->arguments, "caller", ""));
    l->event = phrase_of("%s", record_text_or(c->arguments, "event", ""));
    l->outcome = phrase_of("%s", record_text_or(c->arguments, "outcome", ""));
    l->caller_is_number = text_to_number(l->caller.text, INT64_MAX, &l->caller_uid);
    l->host = phrase_of("%s", record_text_or(c->arguments, "host", ""));
    bool is_known = !l->outcome.text[0];
    for (audit_outcome each = OUTCOME_OK; each <= OUTCOME_FAILED; each++)
        is_known |= text_equal(l->outcome.text, outcome_name(each));
    if (!is_known)
        return fail(err, STATUS_USAGE, "--outcome takes ok, refused or failed");
    if (!text_to_number(record_text_or(c->arguments, "after", "0"), INT64_MAX, &l->scan.after))
        return fail(err, STATUS_USAGE, "the page is not named by a record's number");
    TRY(read_moment(c, "since", false, &l->since, err));
    TRY(read_moment(c, "until", true, &l->before, err));
    if (l->since >= l->before)
        return fail(err, STATUS_USAGE, "--since is later than --until");
    return STATUS_OK;
}

status op_audit_list(call *c, error *err)
{
    NEW(trail_listing, l,
        {.scan = {.task = {.finish = answer, .release = release},
                  .prepare = find_caller,
                  .visit = add_row,
                  .most = RECORDS_PER_PAGE},
         .since = INT64_MIN,
         .before = INT64_MAX,
         .caller_uid = NO_UID});
    c->task = &l->scan.task;
    TRY(read_filter(c, l, err));
    return trail_scan_start(c, &l->scan, err);
}
