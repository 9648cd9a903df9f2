#include "base/file.h"
#include "frame/output.h"
#include "jobs/asking.h"
#include "jobs/template.h"

static status run_inject(const invocation *in, error *err)
{
    const char *path = in->arguments[0];
    SECRET_SET(secrets);
    TEMPLATE(form);
    TRY(refuse_terminal_output("a filled template",
                               "send it to a program, or use: bursar run --template", err));
    TRY(template_read(path, &form, &secrets, err));

    ANSWER(got);
    fetch wanted = secret_set_fetch(&secrets, FOR_INVOKER);
    TRY(ask_service(in, fetch_values, &wanted, &got, err));
    secret_set_fill(&secrets, got.reply);

    SECRET(filled);
    status result = template_render(&form, &secrets, &filled, NULL, err);
    if (result != STATUS_OK) {
        error_prefix(err, "%s", path);
        return result;
    }
    return fd_write_all(STDOUT_FILENO, buffer_span(&filled), "to standard output", err);
}

COMMAND(inject) = {
    .name = "inject",
    .group = GROUP_JOBS,
    .usage = "TEMPLATE",
    .summary = "fill a template with values, to standard output",
    .details = "Fills {{ bursar:NAME }} and {{ bursar:NAME | FILTER }}, and leaves all else as it\n"
               "is. A filter is named for the format: json, yaml, toml, xml, properties, shell,\n"
               "dotenv, python-ini, php-ini, mysql, netrc, pgpass, url, conninfo, odbc and more.\n"
               "Where formats nest, name the inner one first: {{ bursar:NAME | odbc | xml }}.\n"
               "A TEMPLATE of - is standard input. After an error nothing is written.",
    .example = "bursar inject ledger.json.in | ledger --config /dev/stdin",
    .options = OPTIONS(WAIT_OPTION),
    .uses = USES_SERVICE,
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run_inject,
};
