#include "secrets/request.h"
#include "base/text.h"
#include "login/exchange.h"
#include "oversight/petition.h"
#include "secrets/pinning.h"

static status put_names(const invocation *in, buffer *request, error *err)
{
    if (in->argument_count == 0)
        return fail(err, STATUS_USAGE,
                    "name the secrets that the job needs\nsee: bursar request --help");
    size_t names = put_open(request, "names", FIELD_LIST);
    for (size_t i = 0; i < in->argument_count; i++) {
        TRY(name_check(in->arguments[i], "a secret's name", err));
        put_text(request, "", in->arguments[i]);
    }
    put_close(request, names);
    return STATUS_OK;
}

static bool names_hosts(const invocation *in)
{
    return option_given(in, "host") || option_given(in, "group");
}

static void put_terms(const invocation *in, const petition *grounds, buffer *request)
{
    put_option_list(request, "hosts", in, "host");
    put_option_list(request, "groups", in, "group");
    put_text(request, "user", option_value(in, "user"));
    put_text(request, "unit", option_value(in, "unit"));
    put_text(request, "reason", option_value(in, "reason"));
    put_text(request, "expires", option_value(in, "expires"));
    put_text(request, "keep_old", option_value(in, "keep-old"));
    petition_put(request, grounds);
    put_text(request, "job", option_value(in, "job"));
    put_text(request, "ticket", option_value(in, "ticket"));
}

status request_compose(const invocation *in, const petition *grounds, buffer *request, error *err)
{
    const char *hook = option_value(in, "rotate-with");
    if (hook && (option_given(in, "program") || option_given(in, "script") ||
                 option_given(in, "unit") || !option_given(in, "user")))
        return fail(err, STATUS_USAGE,
                    "--rotate-with needs --user, and takes no --program, --script or --unit");
    put_flag(request, "rotates", hook != NULL);
    TRY(put_names(in, request, err));
    if (!option_given(in, "user") && !option_given(in, "unit"))
        return fail(
            err, STATUS_USAGE,
            "say which Unix user runs the job, with --user, or which systemd unit, with --unit");
    const char *copy = option_value(in, "from");
    const char *script = option_value(in, "script");
    if (copy && (!names_hosts(in) || (!script && !option_given(in, "program"))))
        return fail(err, STATUS_USAGE, "--from goes with --renew, or with a file on other hosts");
    TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    const char *program = hook ? hook : option_value(in, "program");
    files_to_pin files = {program, script, copy, .is_hook = hook && !names_hosts(in)};
    TRY(put_pinned_files(in, request, files, err));
    put_terms(in, grounds, request);
    return buffer_check(request, err);
}

static status ask_anew(const invocation *in, const petition *grounds, error *err)
{
    if (option_given(in, "keep-old"))
        return fail(err, STATUS_USAGE, "--keep-old goes with --renew");
    FRAME(request, option_given(in, "rotate-with") ? "request.rotation" : "request");
    TRY(request_compose(in, grounds, &request, err));
    return exchange(in, NULL, &request, err);
}

static const char *path_to_renew(const invocation *in, record old, const char *kind)
{
    return option_given(in, kind) ? option_value(in, kind) : record_text(old, kind);
}

static void put_earlier_pin(record old, const char *kind, buffer *request)
{
    phrase hash = phrase_of("%s_sha256", kind), links = phrase_of("%s_links", kind);
    if (!record_has(old, kind))
        return;
    put_text(request, kind, record_text(old, kind));
    put_bytes(request, hash.text, record_bytes(old, hash.text));
    put_flag(request, links.text, record_flag(old, links.text));
}

static status put_renewed_files(const invocation *in, record old, buffer *request, error *err)
{
    const char *program = path_to_renew(in, old, "program");
    const char *script = path_to_renew(in, old, "script");
    const char *staged = option_value(in, "from");
    if (staged && !program && !script)
        return fail(err, STATUS_USAGE, "that approval pins no file, so --from has no use");
    size_t before = request->size;
    status result = put_pinned_files(in, request, (files_to_pin){program, script, staged}, err);
    if (result != STATUS_USAGE || !record_flag(old, "on_hosts") || staged)
        return result;
    if (record_flag(old, "in_force") || option_given(in, "program") || option_given(in, "script")) {
        error_append(err, "\nfor a file that is only on other hosts, add --from COPY");
        return result;
    }
    say("the files are on other hosts, so this asks for the same versions as before\n"
        "for a new one, add --from COPY");
    buffer_truncate(request, before);
    put_earlier_pin(old, "program", request);
    put_earlier_pin(old, "script", request);
    return STATUS_OK;
}

static status renew(const invocation *in, const petition *grounds, error *err)
{
    LOGIN(owner);
    record old;
    int64_t id;
    if (!text_to_number(option_value(in, "renew"), INT64_MAX, &id))
        return fail(err, STATUS_USAGE,
                    "--renew takes the number of an approval\nsee: bursar requests");
    if (option_given(in, "rotate-with"))
        return fail(err, STATUS_USAGE,
                    "--renew keeps the hook's path; for another, give --program");
    FRAME(request, "request.renew");
    if (in->argument_count > 0)
        TRY(put_names(in, &request, err));
    TRY(login_open(in, &owner, err));
    FRAME(question, "request.conditions");
    put_int(&question, "id", id);
    TRY(login_call(owner, &question, &old, err));

    put_int(&request, "id", id);
    TRY(put_renewed_files(in, old, &request, err));
    put_terms(in, grounds, &request);
    return exchange(in, owner, &request, err);
}

static status run_request(const invocation *in, error *err)
{
    PETITION(grounds);
    TRY(petition_read(option_value(in, "petition"), &grounds, err));
    return petition_outcome(&grounds, option_given(in, "renew") ? renew(in, &grounds, err)
                                                                : ask_anew(in, &grounds, err));
}

COMMAND(request) = {
    .name = "request",
    .group = GROUP_OWNERS,
    .usage = "NAME... --user USER --reason TEXT | --renew ID",
    .summary = "ask an officer to let a job fetch secrets",
    .details = "Writes the request's id alone to standard output. A program or a script is pinned\n"
               "by its path and its SHA-256. After a change, --renew asks for the new version;\n"
               "the old approval ends when the new one first serves a fetch. It also files a\n"
               "denied or stale request again, with any option changed.",
    .example = "bursar request db/payroll --user batch --script pay.sh --reason 'nightly run'\n"
               "bursar request --renew 14 --from staging/pay.sh",
    .options = OPTIONS(
        {"user", "USER", "the Unix user that runs the job; optional with --unit"},
        {"job", "NAME", "the job's name, for the officer, refusals and records"},
        {"reason", "TEXT", "why the job needs them"},
        PETITION_OPTION("add the parts of an MOU, 6.b"),
        {"expires", "WHEN", "an ISO date, or a span such as 90d; default a year"},
        {"program", "PATH", "only this program, as it is now"},
        {"script", "PATH", "only this shell, Python or Perl script, or jar, as it is now"},
        {"unit", "UNIT", "only this systemd system service"},
        {"host", "HOST", "on this member of the fleet, instead of here", true},
        {"group", "GROUP", "on every member of this group, instead of here", true},
        {"rotate-with", "HOOK", "ask instead that this hook, as it is now, may rotate them"},
        {"renew", "ID", "ask again, with the files as they are now"},
        {"keep-old", "SPAN", "let the old version serve this long after the new one's first fetch"},
        {"from", "FILE", "a copy of the file, which is elsewhere or not yet deployed"}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .most_arguments = ANY_NUMBER,
    .run = run_request,
};
