#include "base/clock.h"
#include "frame/output.h"
#include "jobs/asking.h"

#include <inttypes.h>

static void print_verdict(record row)
{
    const char *name = record_text_or(row, "name", "?");
    if (record_flag(row, "granted")) {
        print_line("%s: yes, under approval %" PRId64 " until %s", name,
                   record_int(row, "approval", 0), time_text(record_int(row, "expires", 0)).text);
        return;
    }
    span line;
    print_line("%s: no", name);
    for (span rest = span_of_text(record_text(row, "reason")); span_take_line(&rest, &line);)
        print_line("  %.*s", (int)line.size, (const char *)line.data);
}

static status run_check(const invocation *in, error *err)
{
    ANSWER(got);
    fetch wanted = {(const char *const *)in->arguments, in->argument_count, FOR_INVOKER};
    TRY(ask_service(in, fetch_verdicts, &wanted, &got, err));

    field row;
    size_t refused = 0;
    for (record rest = record_inner(got.reply, "rows"); record_next(&rest, &row);) {
        refused += !record_flag(row.inner, "granted");
        if (option_given(in, "json"))
            TRY(print_json(row.inner, err));
        else
            print_verdict(row.inner);
    }
    if (refused > 0)
        return fail(err, STATUS_DENIED, "%zu of %zu would be refused", refused, wanted.count);
    return STATUS_OK;
}

COMMAND(check) = {
    .name = "check",
    .group = GROUP_JOBS,
    .usage = "NAME[:KEY]...",
    .summary = "say whether this caller would get the secrets, and why not",
    .details = "No value is released. The exit status is 0 only if all would be.",
    .example = "bursar check db/payroll sftp/bank || exit",
    .options = OPTIONS(WAIT_OPTION),
    .uses = USES_SERVICE | USES_JSON,
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run_check,
};
