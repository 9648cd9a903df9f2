#include "base/file.h"
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/petition.h"
#include "policy/policy.h"
#include "secrets/value.h"
#include "wire/field_set.h"

#include <inttypes.h>

static bool changes_more_than_value(const invocation *in)
{
    return option_given(in, "field") || option_given(in, "length") ||
           option_given(in, "characters");
}

static status read_fields(const invocation *in, buffer *fields, error *err)
{
    for (const given_option *given = in->options; given < in->options + in->option_count; given++) {
        if (!text_equal(given->which->name, "field"))
            continue;
        const char *text = strchr(given->value, '=');
        if (!text)
            return fail(err, STATUS_USAGE, "--field takes KEY=TEXT, or KEY= to remove one");
        phrase key = phrase_of("%.*s", (int)(text++ - given->value), given->value);
        TRY(field_check(key.text, text, err));
        if (record_has(record_of(fields), key.text))
            return fail(err, STATUS_USAGE, "the field %s is given twice", key.text);
        put_text(fields, key.text, text);
    }
    return buffer_check(fields, err);
}

static status check_value_is_hidden(record fields, span value, error *err)
{
    for (keyed_text each; keyed_text_next(&fields, &each);)
        if (field_reveals(span_of_text(each.text), value))
            return fail(err, STATUS_POLICY,
                        "the field %s holds the value, and fields are shown, 6.a(6)", each.key);
    return STATUS_OK;
}

static status add_value(const invocation *in, record fields, buffer *request, error *err)
{
    SECRET(input);
    if (isatty(STDIN_FILENO))
        TRY(prompt_new_secret(in, "value", &input, err));
    else
        TRY(fd_read_all(STDIN_FILENO, LIMIT_VALUE, "the value", &input, err));

    span value = buffer_span(&input);
    if (input.size == 0 && changes_more_than_value(in) && !option_given(in, "raw")) {
        put_flag(request, "keep_value", true);
        return STATUS_OK;
    }
    if (!option_given(in, "raw"))
        TRY(value_as_meant(value, text_equal(option_value(in, "kind"), "key"), &value, err));
    put_bytes(request, "value", value);
    return check_value_is_hidden(fields, value, err);
}

static status check_options(const invocation *in, error *err)
{
    const char *kind = option_value(in, "kind");
    bool keeps_value = option_given(in, "keep-value");
    TRY(name_check(in->arguments[0], "the name", err));
    if (kind && !text_equal(kind, "password") && !text_equal(kind, "key"))
        return fail(err, STATUS_USAGE, "--kind is password or key");
    if (option_given(in, "generate") && option_given(in, "raw"))
        return fail(err, STATUS_USAGE, "--generate reads no input, so --raw has no meaning");
    if (option_given(in, "expires") && !option_given(in, "petition"))
        return fail(err, STATUS_USAGE, "--expires ends a waiver, so it goes with --petition");
    if (keeps_value && (option_given(in, "generate") || option_given(in, "raw")))
        return fail(err, STATUS_USAGE, "--keep-value goes with neither --generate nor --raw");
    if (keeps_value && !changes_more_than_value(in))
        return fail(err, STATUS_USAGE, "--keep-value goes with --field, --length or --characters");
    return recipe_change(&(password_recipe){0}, option_value(in, "length"),
                         option_value(in, "characters"), err);
}

static void say_stored(const invocation *in, record reply)
{
    const char *name = in->arguments[0];
    if (record_has(reply, "change"))
        say("%s is approved, so nothing of this changes until an officer has signed", name);
    else if (record_has(reply, "version"))
        say("stored %s%s, version %" PRId64,
            option_given(in, "standby") ? "the standby account of " : "", name,
            record_int(reply, "version", 0));
    else if (record_flag(reply, "fields_changed"))
        say("changed %s, and kept its value", name);
    else
        say("%s is so already, and keeps its value", name);

    if (record_has(reply, "request") && !option_given(in, "standby"))
        say("it breaks the rules, so no job gets it until the waiver is approved");
    if (option_given(in, "petition") && !record_has(reply, "request") &&
        !record_has(reply, "waiver"))
        say("it needs no further waiver, so the petition was not filed");
}

/* In the order in which an officer answers them. */
static status print_requests(const invocation *in, record reply, error *err)
{
    static const char *const requests[] = {"request", "waiver", "change"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        BUFFER(one);
        put_int(&one, "request", record_int(reply, requests[i], 0));
        TRY(buffer_check(&one, err));
        TRY(print_filed_request(in, record_of(&one), err));
    }
    return STATUS_OK;
}

static status drop_standby(const invocation *in, error *err)
{
    static const char *const others[] = {"kind",       "raw",     "generate",
                                         "keep-value", "standby", "petition"};
    bool has_others = changes_more_than_value(in);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        has_others |= option_given(in, others[i]);
    if (has_others)
        return fail(err, STATUS_USAGE, "--drop-standby changes nothing else, so give it alone");
    FRAME(request, "standby.drop");
    put_text(&request, "name", in->arguments[0]);
    return exchange(in, NULL, &request, err);
}

static status store(const invocation *in, const petition *grounds, error *err)
{
    LOGIN(l);
    SECRET(request);
    BUFFER(fields);
    record reply;
    bool generate = option_given(in, "generate");
    bool keeps_value = option_given(in, "keep-value");
    TRY(read_fields(in, &fields, err));
    frame_begin_request(&request, "put");
    put_text(&request, "name", in->arguments[0]);
    put_text(&request, "kind", option_value(in, "kind"));
    put_flag(&request, "generate", generate);
    put_flag(&request, "standby", option_given(in, "standby"));
    put_record(&request, "fields", record_of(&fields));
    put_text(&request, "length", option_value(in, "length"));
    put_text(&request, "characters", option_value(in, "characters"));
    put_text(&request, "expires", option_value(in, "expires"));
    petition_put(&request, grounds);

    /* Input that is unusable should not cost a PIN, unless the PIN comes from the same place. */
    if (isatty(STDIN_FILENO) || text_equal(option_value(in, "pin-fd"), "0"))
        TRY(login_open(in, &l, err));
    if (keeps_value)
        put_flag(&request, "keep_value", true);
    else if (!generate)
        TRY(add_value(in, record_of(&fields), &request, err));
    if (!l)
        TRY(login_open(in, &l, err));
    TRY(login_call(l, &request, &reply, err));
    say_stored(in, reply);
    return print_requests(in, reply, err);
}

static status run_put(const invocation *in, error *err)
{
    PETITION(grounds);
    TRY(check_options(in, err));
    if (option_given(in, "drop-standby"))
        return drop_standby(in, err);
    TRY(petition_read(option_value(in, "petition"), &grounds, err));
    return petition_outcome(&grounds, store(in, &grounds, err));
}

COMMAND(put) = {
    .name = "put",
    .group = GROUP_OWNERS,
    .usage = "NAME [--kind password|key] [--field KEY=TEXT]... [OPTION]...",
    .summary = "seal a value, or replace one of yours",
    .details = "The value is standard input, or is asked for if that is a terminal. One line of\n"
               "text is stored without its line ending; anything else, byte for byte.\n"
               "A legacy password that breaks the rules is taken with a petition, and held back\n"
               "until that is approved. The request's id then goes to standard output.\n"
               "Fields stay until they are changed. On an approved secret that change waits\n"
               "for an officer, together with any value that comes with it.",
    .example = "bursar put db/payroll --field username=payroll --field host=db1\n"
               "bursar put db/payroll --keep-value --field host=db2\n"
               "bursar put db/payroll --standby --field username=payroll2\n"
               "bursar put mainframe/batch --generate --length 8 --characters 'A-Z0-9#@'\n"
               "bursar put sftp/bank --kind key < id_ed25519",
    .options =
        OPTIONS({"kind", "KIND", "password (the default), or key: no composition rules apply"},
                {"raw", NULL, "store the input byte for byte"},
                {"generate", NULL, "store a random password that nobody has seen"},
                {"field", "KEY=TEXT", "a fact that jobs fetch as NAME:KEY; KEY= removes it", true},
                {"keep-value", NULL, "read no value, and change only the rest"},
                {"standby", NULL, "for the second account, which rotate changes and swaps in"},
                {"drop-standby", NULL, "go back to one account, the one that jobs get"},
                {"length", "N", "of generated passwords, from now on; default 24"},
                {"characters", "SET", "that they are made of; default A-Za-z0-9_.-"},
                PETITION_OPTION("ask to waive the rules that it breaks"),
                {"expires", "WHEN", "when that waiver ends; default a year"}),
    .uses = USES_LOGIN | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_put,
};
