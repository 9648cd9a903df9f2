/* render-report FORMAT PROGRAM ARGUMENT...: the service starts a site's report_program through
 * this, so that no report is rendered beside the root key. Its stdin is a report, as a record. */
#include "audit/report_forms.h"
#include "base/bounds.h"
#include "base/file.h"
#include "frame/output.h"

static status render_and_run(char **arguments, error *err)
{
    BUFFER(bytes);
    BUFFER(rendered);
    record report;
    report_format format;
    TRY(report_format_named(arguments[0], &format, err));
    TRY(fd_read_all(STDIN_FILENO, LIMIT_INPUT_FILE, "the report", &bytes, err));
    TRY(record_parse(buffer_span(&bytes), &report, err));
    report_write(report, format, &rendered);
    TRY(buffer_check(&rendered, err));
    AUTO(closep) int input = -1;
    TRY(fd_holding(buffer_span(&rendered), &input, err));
    if (dup2(input, STDIN_FILENO) >= 0)
        execv(arguments[1], arguments + 1);
    return fail_errno(err, STATUS_FAILED, "cannot run %s", arguments[1]);
}

int main(int argc, char **argv)
{
    error err = {"usage: render-report FORMAT PROGRAM ARGUMENT..."};
    status result = argc > 2 ? render_and_run(argv + 1, &err) : STATUS_USAGE;
    say("%s", err.text);
    return (int)result;
}
