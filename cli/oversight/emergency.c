/* emergency request and emergency get. */
#include "base/file.h"
#include "base/text.h"
#include "login/exchange.h"

#include <fcntl.h>
#include <poll.h>

COMMAND(emergency_request) = {
    .name = "emergency request",
    .group = GROUP_OWNERS,
    .usage = "NAME --reason TEXT [--expires WHEN]",
    .summary = "ask an officer to release one value to you, once",
    .details = "Writes the request's id alone to standard output. The window runs from now: both\n"
               "the approval and `emergency get` must fall within it.",
    .example = "bursar emergency request db/payroll --reason 'restore by hand, ticket 4711'",
    .options = OPTIONS({"reason", "TEXT", "what the emergency is"},
                       {"expires", "WHEN", "a span such as 30m; default 1h, at most 4h"}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    EXCHANGE("emergency.request", {"name"}, {"reason", "expires"}, .first_is = "the name"),
};

/* The one release must not be spent on a reader that has gone, as after a typing error. */
static status check_output(error *err)
{
    struct pollfd output = {.fd = STDOUT_FILENO};
    TRY(refuse_terminal_output("a value", "pipe it into the program that needs it", err));
    if (poll(&output, 1, 0) != 0 || (fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_RDONLY)
        return fail(err, STATUS_USAGE, "nothing reads standard output, so the value was not taken");
    return STATUS_OK;
}

static status run_get(const invocation *in, error *err)
{
    LOGIN(l);
    record reply;
    TRY(name_check(in->arguments[0], "the name", err));
    TRY(check_output(err));
    TRY(login_open(in, &l, err));
    TRY(check_output(err));
    FRAME(request, "emergency.get");
    put_text(&request, "name", in->arguments[0]);
    TRY(login_call(l, &request, &reply, err));
    return fd_write_all(STDOUT_FILENO, record_bytes(reply, "value"), "standard output", err);
}

COMMAND(emergency_get) = {
    .name = "emergency get",
    .group = GROUP_OWNERS,
    .usage = "NAME",
    .summary = "take the value that was approved for you",
    .details = "Writes the exact value, and refuses a terminal. It works once, and the secret is\n"
               "then due for rotation.",
    .example = "PGPASSWORD=$(bursar emergency get db/payroll) psql -U payroll",
    .uses = USES_LOGIN,
    ARGUMENTS(1, 1),
    .run = run_get,
};
