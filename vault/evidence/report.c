#include "evidence/report.h"

#include "base/clock.h"
#include "base/text.h"
#include "wire/statement.h"

#include <inttypes.h>

const finding_words finding_kinds[FINDING_KINDS] = {
    [FINDING_TRAIL] =
        {"trail", "Damage to the trail", "6.a(10)", true,
         "Run bursar audit verify. Until that is explained, this report may be incomplete."},
    [FINDING_HOST] = {"host", "Hosts of the fleet", "6.a(10)", true,
                      "See bursar fleet list. A silent host's records are not in this report."},
    [FINDING_COMPROMISE] =
        {"compromise", "Compromises", "6.a(15)", true,
         "Check that the incident team knows, and that the password is replaced."},
    [FINDING_CARD] = {"card", "Cards and their issuers", "6.a(9)", true,
                      "Have an officer review what a revoked card signed. Keep CRLs fresh."},
    [FINDING_EMERGENCY] =
        {"emergency", "Emergency releases", "6.a(2)", true,
         "Read the reason with bursar show REQUEST, and have the secret rotated."},
    [FINDING_RECOVERY] =
        {"recovery", "Recoveries", "6.a(14)", true,
         "Check who did it. An officer can stop an appointment: bursar recover --cancel NAME."},
    [FINDING_LOCK_OUT] =
        {"lock-out", "Lock-outs", "6.a(13)", true,
         "Ask the holder whether the attempts were theirs, before the account is reset."},
    [FINDING_FAILED_LOGINS] = {"failed-logins", "Failed logins", "6.a(10)", true,
                               "Ask the holder whether the attempts were theirs."},
    [FINDING_REFUSED_FETCH] = {"refused-fetch", "Refused fetches", "6.a(10)", true,
                               "Either a job is failing, or someone asks for what is not theirs."},
    [FINDING_UNUSUAL] = {"unusual", "Unusual activity", "6.a(10)", true,
                         "Ask the job's owner whether this was planned."},
    [FINDING_CLOCK] = {"clock", "Steps of the clock", "6.a(10)", true,
                       "Find out who set it. Ages and end dates depend on it."},
    [FINDING_DRIFT] = {"drift", "Passwords that their target refuses", "6.a(15)", true,
                       "Find out who changed it. Have the owner set a new one, and store that."},
    [FINDING_OVERDUE] = {"overdue", "Overdue passwords", "6.a(7)", true,
                         "Have the owner change or rotate it, or petition for a waiver."},
    [FINDING_CHANGED_TWICE] =
        {"changed-twice", "Changed twice in a day", "6.a(7)", true,
         "Ask the owner why. Quick changes can push a password out of the history."},
    [FINDING_SHARED] = {"shared", "Shared passwords", "8.g(2)", true,
                        "Have both changed, without telling an owner whose password matched."},
    [FINDING_LAPSING] =
        {"lapsing", "Lapsing approvals", "6.a(8)", true,
         "If the job is still needed, have it run, or ask again: bursar request --renew REQUEST."},
    [FINDING_ENDING] = {"ending", "About to end", "6.b", false,
                        "Have it renewed in time if it is still needed."},
    [FINDING_UNUSED] = {"unused", "Unused", "6.a(8)", false,
                        "Have an officer revoke it if it is no longer needed."},
    [FINDING_CHANGE] = {"change", "Other events", "6.a(10)", false,
                        "Check that each was intended."},
};

bool finding_next(record *rest, finding_kind kind, record *finding)
{
    field item;
    while (record_next(rest, &item)) {
        *finding = item.inner;
        if (text_equal(record_text(item.inner, "kind"), finding_kinds[kind].id))
            return true;
    }
    return false;
}

/* The report's own day goes without saying. */
static void add_time(record report, int64_t time, buffer *text)
{
    time_words whole = time_text(time);
    if (text_equal(date_text(time).text, record_text(report, "date")))
        buffer_printf(text, "%.8s", &whole.text[strlen("2031-03-09T")]);
    else
        buffer_add_text(text, whole.text);
}

static void add_part(buffer *text, size_t start, const char *label, const char *value)
{
    if (value)
        buffer_printf(text, "%s%s%s", text->size > start ? ", " : "", label, value);
}

void finding_circumstances(record report, record finding, buffer *text)
{
    size_t start = text->size;
    int64_t count = record_int(finding, "count", 1);
    add_part(text, start, "host ", record_text(finding, "host"));
    add_part(text, start, "account ", record_text(finding, "actor"));
    add_part(text, start, "user ", record_text(finding, "user"));
    add_part(text, start, "program ", record_text(finding, "program"));
    if (record_has(finding, "request")) {
        add_part(text, start, "request ", "");
        buffer_printf(text, "%" PRId64, record_int(finding, "request", 0));
    }
    if (!record_has(finding, "first"))
        return;
    add_part(text, start, "", "");
    if (count > 1)
        buffer_printf(text, "%" PRId64 " times ", count);
    bool is_span = record_int(finding, "first", 0) != record_int(finding, "last", 0);
    buffer_add_text(text, is_span ? "from " : "at ");
    add_time(report, record_int(finding, "first", 0), text);
    if (is_span) {
        buffer_add_text(text, " to ");
        add_time(report, record_int(finding, "last", 0), text);
    }
}

void report_headline(record report, buffer *text)
{
    int64_t urgent = record_int(report, "need_action", 0);
    int64_t all = (int64_t)record_count(record_inner(report, "findings"));
    if (urgent == 0)
        buffer_add_text(text, "Nothing needs action");
    else
        buffer_printf(text, "%" PRId64 " %s action", urgent,
                      urgent == 1 ? "finding needs" : "findings need");
    if (urgent >= 0 && urgent < all)
        buffer_printf(text, "; %" PRId64 " for information", all - urgent);
}

void report_totals(record report, buffer *text)
{
    static const char *const totals[][3] = {{"records", "record", "records"},
                                            {"fetches", "fetch", "fetches"},
                                            {"logins", "login", "logins"},
                                            {"refusals", "refusal", "refusals"}};
    for (size_t i = 0; i < COUNT_OF(totals); i++) {
        int64_t count = record_int(report, totals[i][0], 0);
        buffer_printf(text, "%s%" PRId64 " %s",
                      i == 0   ? ""
                      : i == 1 ? ": "
                               : ", ",
                      count, totals[i][count == 1 ? 1 : 2]);
    }
}

void finding_summary(record finding, buffer *text)
{
    const char *subject = record_text(finding, "subject");
    buffer_printf(text, "%s%s%s", subject ? subject : "", subject ? ": " : "",
                  record_text_or(finding, "detail", ""));
}

status report_format_named(const char *name, report_format *format, error *err)
{
    static const char *const names[REPORT_FORMATS] = {"text", "json", "csv", "html"};
    for (*format = 0; *format < REPORT_FORMATS; ++*format)
        if (text_equal(names[*format], name))
            return STATUS_OK;
    return fail(err, STATUS_USAGE, "the format is text, json, csv or html, not %s", name);
}

static void add_statement_line(buffer *body, const char *label, buffer *value)
{
    body->failed |= value->failed;
    statement_add(body, label, "%s", buffer_text(value));
    buffer_truncate(value, 0);
}

void report_statement(record report, const char *signer, const char *note, buffer *body)
{
    BUFFER(value);
    statement_add(body, "Exception report", "%s%s", record_text_or(report, "date", "?"),
                  record_flag(report, "complete") ? "" : ", the day so far");
    statement_add(body, "Prepared at", "%s", time_text(record_int(report, "prepared", 0)).text);
    report_totals(report, &value);
    add_statement_line(body, "Activity", &value);
    report_headline(report, &value);
    add_statement_line(body, "Findings", &value);
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        for (record rest = record_inner(report, "findings"), one;
             finding_next(&rest, kind, &one);) {
            BUFFER(circumstances);
            finding_circumstances(report, one, &circumstances);
            finding_summary(one, &value);
            if (circumstances.size > 0)
                buffer_printf(&value, " (%s)", buffer_text(&circumstances));
            value.failed |= circumstances.failed;
            add_statement_line(body, finding_kinds[kind].title, &value);
        }
    }
    statement_add(body, "Checked by", "%s, under 8.c(1)", signer);
    if (note)
        statement_add(body, "Note", "%s", note);
}
