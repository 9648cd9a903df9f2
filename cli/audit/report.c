/* report: the daily exception report, and its sign-off. */
#include "audit/report_forms.h"

#include "audit/progress.h"
#include "base/file.h"
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/viewing.h"
#include "wire/statement.h"

/* The service answers "again" while it is still catching up on that day. */
static status fetch_report(const invocation *in, login *l, buffer *report, error *err)
{
    PROGRESS(p, "preparing missed reports");
    record reply;
    do {
        BUFFER(request);
        frame_begin_request(&request, "report");
        put_text(&request, "date", option_value(in, "date"));
        TRY(call_with_progress(l, &request, "preparing the report", &reply, err));
        if (record_flag(reply, "again"))
            progress_show(&p, record_int(reply, "done", 0), record_int(reply, "total", 0));
    } while (record_flag(reply, "again"));
    buffer_add(report, record_inner(reply, "report").fields);
    return buffer_check(report, err);
}

static status confirm_text(const invocation *in, login *l, const buffer *body, error *err)
{
    BUFFER(text);
    TRY(buffer_check(body, err));
    buffer_add_text(&text, "\n");
    signed_text(&text, PURPOSE_SIGN_OFF, login_vault_id(l), buffer_span(body));
    buffer_add_text(&text, "\n");
    TRY(buffer_check(&text, err));
    TRY(show_to_officer(in, buffer_span(&text), err));
    return prompt_confirm(in, "Sign off this report?", err);
}

/* Adds the sign-off to the report, as the service has stored it. */
static status sign_off(const invocation *in, login *l, buffer *report, error *err)
{
    BUFFER(body);
    BUFFER(signature);
    record reply;
    const char *note = option_value(in, "note");
    FRAME(asking, "report.may-sign");
    TRY(login_call(l, &asking, &reply, err));
    report_statement(record_of(report), login_account(l), note, &body);
    TRY(confirm_text(in, l, &body, err));
    TRY(login_sign(l, PURPOSE_SIGN_OFF, buffer_span(&body), &signature, err));
    FRAME(request, "report.sign");
    put_text(&request, "note", note);
    put_bytes(&request, "signature", buffer_span(&signature));
    TRY(login_call(l, &request, &reply, err));
    say("the report for %s is signed off%s", record_text_or(record_of(report), "date", "?"),
        record_flag(record_of(report), "complete")
            ? ""
            : " so far\nthe whole day's report will need a sign-off of its own");
    put_record(report, "sign_off", record_inner(reply, "sign_off"));
    return buffer_check(report, err);
}

static status list_reports(const invocation *in, error *err)
{
    FRAME(request, "report.list");
    return exchange_list(in, NULL, &request,
                         COLUMNS({"DAY", "date"}, {"WHOLE DAY", "complete"},
                                 {"FINDINGS", "findings"}, {"NEED ACTION", "need_action"},
                                 {"SIGNED OFF BY", "signed_by"}, {"AT", "signed"}),
                         "no day has ended since the vault was made", err);
}

status format_chosen(const invocation *in, report_format *format, error *err)
{
    const char *name = option_value(in, "format");
    bool json = option_given(in, "json");
    if (json && name && !text_equal(name, "json"))
        return fail(err, STATUS_USAGE, "--json contradicts --format %s", name);
    return report_format_named(name ? name : json ? "json" : "text", format, err);
}

static status check_options(const invocation *in, report_format *format, error *err)
{
    if (option_given(in, "list") &&
        (option_given(in, "format") || option_given(in, "date") || option_given(in, "sign-off")))
        return fail(err, STATUS_USAGE, "--list goes with no other option but --json");
    if (option_given(in, "note") && !option_given(in, "sign-off"))
        return fail(err, STATUS_USAGE, "--note goes with --sign-off");
    if (option_given(in, "note"))
        TRY(free_text_check(option_value(in, "note"), "--note", err));
    return format_chosen(in, format, err);
}

static status run_report(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(report);
    BUFFER(out);
    report_format format;
    TRY(check_options(in, &format, err));
    if (option_given(in, "list"))
        return list_reports(in, err);
    TRY(login_open(in, &l, err));
    TRY(fetch_report(in, l, &report, err));
    if (option_given(in, "sign-off")) {
        TRY(sign_off(in, l, &report, err));
        if (isatty(STDOUT_FILENO) && format == REPORT_TEXT)
            return STATUS_OK; /* it is on the screen already */
    }
    report_write(record_of(&report), format, &out);
    TRY(buffer_check(&out, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&out), "the output", err);
}

COMMAND(report) = {
    .name = "report",
    .group = GROUP_OVERSIGHT,
    .usage = "[--date DAY] [--format FORMAT] [--sign-off] | --list",
    .summary = "show a day's exception report, or sign it off",
    .details = "The service prepares each day's report when the day ends, in UTC. Today's is the\n"
               "day so far. Only the ISM can sign off: FDIC Circular 1360.10, 8.c(1).",
    .example = "bursar report --date yesterday --sign-off\n"
               "bursar report --date 2031-03-09 --format html >report.html",
    .options = OPTIONS({"date", "DAY", "a date, yesterday, or today, which is the default"},
                       {"format", "FORMAT", "text (the default), json, csv or html"},
                       {"sign-off", NULL, "show every finding, ask, and sign with the card"},
                       {"note", "TEXT", "what was done about the findings; it is signed too"},
                       {"list", NULL, "list the days, and who has signed them off"}),
    .uses = USES_LOGIN | USES_JSON | USES_YES,
    .run = run_report,
};
