/* requests and show. */
#include "base/text.h"
#include "login/exchange.h"
#include "oversight/background.h"
#include "oversight/viewing.h"

#include <stdio.h>

COMMAND(requests) = {
    .name = "requests",
    .group = GROUP_OFFICERS,
    .usage = "[--state STATE]",
    .summary = "list requests and approvals",
    .example = "bursar requests --state pending",
    .options = OPTIONS({"state", "STATE", "pending, approved, done, denied, revoked or expired"}),
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("requests", .options = {"state"},
             .columns = COLUMNS({"ID", "id"}, {"KIND", "kind"}, {"STATE", "state"},
                                {"ASKED BY", "asked_by"}, {"UNTIL", "until"}, {"ABOUT", "subject"}),
             "no requests"),
};

static status show_request(const invocation *in, login *l, int64_t id, error *err)
{
    VIEWED(r);
    BUFFER(fields);
    TRY(request_view(l, id, NULL, &r, err));
    if (option_given(in, "json")) {
        buffer_add(&fields, r.details.fields);
        put_text_span(&fields, "statement", r.statement);
        TRY(buffer_check(&fields, err));
        return print_json(record_of(&fields), err);
    }
    TRY(print_details(in, r.details, err));
    BUFFER(text);
    buffer_printf(&text, "\n%.*s\n", (int)r.statement.size, (const char *)r.statement.data);
    TRY(background_add(l, &r, &text, err));
    buffer_truncate(&text, text.size - 1); /* each part ends with an empty line */
    fflush(stdout);
    return write_fitted(STDOUT_FILENO, buffer_span(&text), err);
}

static status show_secret(const invocation *in, login *l, const char *name, error *err)
{
    record reply;
    FRAME(request, "show.secret");
    put_text(&request, "name", name);
    TRY(login_call(l, &request, &reply, err));
    return print_details(in, record_inner(reply, "details"), err);
}

static status run_show(const invocation *in, error *err)
{
    LOGIN(l);
    const char *word = in->arguments[0];
    int64_t id;
    TRY(name_check(word, "the id or name", err));
    TRY(login_open(in, &l, err));
    if (text_to_number(word, INT64_MAX, &id) && !option_given(in, "secret"))
        return show_request(in, l, id, err);
    return show_secret(in, l, word, err);
}

COMMAND(show) = {
    .name = "show",
    .group = GROUP_OFFICERS,
    .usage = "ID|NAME",
    .summary = "show a request with its text, or a secret without its value",
    .example = "bursar show 14\nbursar show db/payroll",
    .options = OPTIONS({"secret", NULL,
                        "the argument is a secret's name, although it is all digits"}),
    .uses = USES_LOGIN | USES_JSON,
    ARGUMENTS(1, 1),
    .run = run_show,
};
