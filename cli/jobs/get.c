#include "base/file.h"
#include "frame/output.h"
#include "jobs/asking.h"
#include "wire/field_set.h"

static status run_get(const invocation *in, error *err)
{
    ANSWER(got);
    field value = {0};
    fetch wanted = {(const char *const *)in->arguments, 1, FOR_INVOKER};
    if (!reference_is_to_field(in->arguments[0]))
        TRY(refuse_terminal_output(
            "a value", "send it to a program or a variable, or try: bursar check NAME", err));
    TRY(ask_service(in, fetch_values, &wanted, &got, err));

    record values = record_inner(got.reply, "values");
    record_next(&values, &value);
    if (!isatty(STDOUT_FILENO))
        return fd_write_all(STDOUT_FILENO, value.bytes, "to standard output", err);
    print_line("%.*s", (int)value.bytes.size, (const char *)value.bytes.data);
    return STATUS_OK;
}

COMMAND(get) = {
    .name = "get",
    .group = GROUP_JOBS,
    .usage = "NAME[:KEY]",
    .summary = "write a secret's exact value, with nothing added",
    .details = "The approval must cover this Unix user and, if it names a program or a script,\n"
               "the one that called bursar. A terminal is refused. NAME:KEY gives a field,\n"
               "such as db/payroll:host, also on a terminal.",
    .example = "password=$(bursar get db/payroll) || exit",
    .options = OPTIONS(WAIT_OPTION),
    .uses = USES_SERVICE,
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run_get,
};
