#include "base/file.h"
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/petition.h"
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

static status check_options(const invocation *in, error *err)
{
    const char *kind = option_value(in, "kind");
    TRY(name_check(in->arguments[0], "the name", err));
    if (kind && !text_equal(kind, "password") && !text_equal(kind, "key"))
        return fail(err, STATUS_USAGE, "--kind is password or key");
    if (option_given(in, "generate") && option_given(in, "raw"))
        return fail(err, STATUS_USAGE, "--generate reads no input, so --raw has no meaning");
    if (option_given(in, "expires") && !option_given(in, "petition"))
        return fail(err, STATUS_USAGE, "--expires ends a waiver, so it goes with --petition");
    return STATUS_OK;
}

static status say_stored(const invocation *in, record reply, error *err)
{
    say("stored %s, version %" PRId64, in->arguments[0], record_int(reply, "version", 0));
    if (record_has(reply, "request"))
        say("it breaks the rules, so no job gets it until the waiver is approved");
    else if (option_given(in, "petition"))
        say("it needs no further waiver, so the petition was not filed");
    return print_filed_request(in, reply, err);
}

static status store(const invocation *in, const petition *grounds, error *err)
{
    LOGIN(l);
    SECRET(request);
    record reply;
    bool generate = option_given(in, "generate");
    frame_begin_request(&request, "put");
    put_text(&request, "name", in->arguments[0]);
    put_text(&request, "kind", option_value(in, "kind"));
    put_flag(&request, "generate", generate);
    put_text(&request, "expires", option_value(in, "expires"));
    petition_put(&request, grounds);

    /* Input that is unusable should not cost a PIN, unless the PIN comes from the same place. */
    if (isatty(STDIN_FILENO) || text_equal(option_value(in, "pin-fd"), "0"))
        TRY(login_open(in, &l, err));
    if (!generate)
        TRY(add_value(in, &request, err));
    if (!l)
        TRY(login_open(in, &l, err));
    TRY(login_call(l, &request, &reply, err));
    return say_stored(in, reply, err);
}

static status run_put(const invocation *in, error *err)
{
    PETITION(grounds);
    TRY(check_options(in, err));
    TRY(petition_read(option_value(in, "petition"), &grounds, err));
    return petition_outcome(&grounds, store(in, &grounds, err));
}

COMMAND(put) = {
    .name = "put",
    .group = GROUP_OWNERS,
    .usage = "NAME [--kind password|key] [--raw] [--generate] [--petition FILE]",
    .summary = "seal a value, or replace one of yours",
    .details = "The value is standard input, or is asked for if that is a terminal. One line of\n"
               "text is stored without its line ending; anything else, byte for byte.\n"
               "A legacy password that breaks the rules is taken with a petition, and held back\n"
               "until that is approved. The request's id then goes to standard output.",
    .example = "bursar put db/payroll\n"
               "bursar put sftp/bank --kind key < id_ed25519",
    .options = OPTIONS({"kind", "KIND",
                        "password (the default), or key: no composition rules apply"},
                       {"raw", NULL, "store the input byte for byte"},
                       {"generate", NULL, "store a random password that nobody has seen"},
                       PETITION_OPTION("ask to waive the rules that it breaks"),
                       {"expires", "WHEN", "when that waiver ends; default a year"}),
    .uses = USES_LOGIN | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_put,
};
