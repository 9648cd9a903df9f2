#include "base/text.h"
#include "people/exchange.h"

static status run_request(const invocation *in, error *err)
{
    BUFFER(request);
    if (!option_given(in, "user"))
        return fail(err, STATUS_USAGE, "say which Unix user runs the job, with --user");
    TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    frame_begin_request(&request, "request");
    size_t names = put_open(&request, "names", FIELD_LIST);
    for (size_t i = 0; i < in->argument_count; i++) {
        TRY(name_check(in->arguments[i], "a secret's name", err));
        put_text(&request, "", in->arguments[i]);
    }
    put_close(&request, names);
    put_text(&request, "user", option_value(in, "user"));
    put_text(&request, "reason", option_value(in, "reason"));
    put_text(&request, "expires", option_value(in, "expires"));
    return exchange(in, NULL, &request, err);
}

COMMAND(request) = {
    .name = "request",
    .group = GROUP_OWNERS,
    .usage = "NAME... --user USER --reason TEXT [--expires WHEN]",
    .summary = "ask an officer to let a job fetch secrets",
    .details = "Writes the request's id alone to standard output.",
    .example = "bursar request db/payroll --user batch --reason 'nightly payroll run'",
    .options = OPTIONS({"user", "USER", "the Unix user that runs the job"},
                       {"reason", "TEXT", "why the job needs them"},
                       {"expires", "WHEN", "an ISO date, or a span such as 90d; default a year"}),
    .uses = USES_LOGIN | USES_JSON,
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run_request,
};
