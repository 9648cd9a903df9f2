#include "base/file.h"
#include "base/text.h"
#include "people/exchange.h"
#include "people/prompt.h"
#include "secrets/value.h"

#include <inttypes.h>

static status add_value(const invocation *in, buffer *request, error *err)
{
    SECRET(input);
    if (isatty(STDIN_FILENO))
        TRY(prompt_new_secret(in, "value", &input, err));
    else
        TRY(fd_read_all(STDIN_FILENO, LIMIT_VALUE, "the value", &input, err));

    span value = buffer_span(&input);
    if (!option_given(in, "raw"))
        TRY(value_as_meant(value, text_equal(option_value(in, "kind"), "key"), &value, err));
    put_bytes(request, "value", value);
    return STATUS_OK;
}

static status run_put(const invocation *in, error *err)
{
    LOGIN(l);
    SECRET(request);
    record reply;
    const char *name = in->arguments[0];
    const char *kind = option_value(in, "kind");
    bool generate = option_given(in, "generate");
    TRY(name_check(name, "the name", err));
    if (kind && !text_equal(kind, "password") && !text_equal(kind, "key"))
        return fail(err, STATUS_USAGE, "--kind is password or key");
    if (generate && option_given(in, "raw"))
        return fail(err, STATUS_USAGE, "--generate reads no input, so --raw has no meaning");
    frame_begin_request(&request, "put");
    put_text(&request, "name", name);
    put_text(&request, "kind", kind);
    put_flag(&request, "generate", generate);

    /* Input that is unusable should not cost a PIN, unless the PIN comes from the same place. */
    if (isatty(STDIN_FILENO) || text_equal(option_value(in, "pin-fd"), "0"))
        TRY(login_open(in, &l, err));
    if (!generate)
        TRY(add_value(in, &request, err));
    if (!l)
        TRY(login_open(in, &l, err));
    TRY(login_call(l, &request, &reply, err));
    say("stored %s, version %" PRId64, name, record_int(reply, "version", 0));
    return print_filed_request(in, reply, err);
}

COMMAND(put) = {
    .name = "put",
    .group = GROUP_OWNERS,
    .usage = "NAME [--kind password|key] [--raw] [--generate]",
    .summary = "seal a value, or replace one of yours",
    .details = "The value is standard input, or is asked for if that is a terminal. One line of\n"
               "text is stored without its line ending; anything else, byte for byte.",
    .example = "bursar put db/payroll\n"
               "bursar put sftp/bank --kind key < id_ed25519",
    .options = OPTIONS({"kind", "KIND",
                        "password (the default), or key: no composition rules apply"},
                       {"raw", NULL, "store the input byte for byte"},
                       {"generate", NULL, "store a random password that nobody has seen"}),
    .uses = USES_LOGIN,
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run_put,
};
