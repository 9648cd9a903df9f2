/* audit export, audit archive and audit key. */
#include "audit/progress.h"
#include "base/clock.h"
#include "base/text.h"
#include "frame/output.h"
#include "remote/via.h"

#include <inttypes.h>
#include <stdio.h>

static status judge_copy(record reply, error *err)
{
    int64_t failing = record_int(reply, "failing", 0);
    if (failing == 0)
        return STATUS_OK;
    return fail(err, STATUS_FAILED,
                "the file is complete, but %" PRId64 " of its records failed their check\n"
                "they are marked \"intact\":false",
                failing);
}

static status run_export(const invocation *in, error *err)
{
    LOGIN(l);
    record reply;
    int64_t after = 0;
    if (option_given(in, "after") && !text_to_number(option_value(in, "after"), INT64_MAX, &after))
        return fail(err, STATUS_USAGE, "--after takes a record's number");
    TRY(login_open(in, &l, err));
    FRAME(request, "audit.export");
    put_int(&request, "after", after);
    TRY(call_with_progress(l, &request, "exporting the trail", &reply, err));
    int64_t last = record_int(reply, "last", 0);
    say("exported records %" PRId64 " to %" PRId64
        "; the next export can go on with --after %" PRId64,
        record_int(reply, "first", 0), last, last);
    return judge_copy(reply, err);
}

COMMAND(audit_export) = {
    .name = "audit export",
    .group = GROUP_OVERSIGHT,
    .usage = "[--after RECORD]",
    .summary = "write the trail to stdout as JSON Lines with signed checkpoints",
    .details = "Anyone who has the vault's public key can check the file, on any machine:\n"
               "see bursar audit verify.",
    .example = "bursar audit export >trail.jsonl\nbursar audit export --after 48211 >more.jsonl",
    .options = OPTIONS({"after", "RECORD", "go on from an earlier export, which ended there"}),
    .uses = USES_LOGIN,
    .run = run_export,
};

static status run_archive(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(fields);
    record reply;
    const char *before = option_value(in, "before");
    if (!before)
        return fail(err, STATUS_USAGE, "say which records are old, with --before DATE");
    TRY(time_parse(before, &(int64_t){0}, err));
    TRY(login_open(in, &l, err));
    FRAME(request, "audit.archive");
    put_text(&request, "before", before);
    TRY(call_with_progress(l, &request, "archiving", &reply, err));
    if (!record_has(reply, "file")) {
        say("the trail starts with no record from before %s", before);
        return STATUS_OK;
    }
    put_text(&fields, "file", record_text(reply, "file"));
    put_int(&fields, "first", record_int(reply, "first", 0));
    put_int(&fields, "last", record_int(reply, "last", 0));
    TRY(buffer_check(&fields, err));
    TRY(print_details(in, record_of(&fields), err));
    return judge_copy(reply, err);
}

COMMAND(audit_archive) = {
    .name = "audit archive",
    .group = GROUP_OVERSIGHT,
    .usage = "--before DATE",
    .summary = "move old records out of the store, into a signed file",
    .details = "The service writes the file, in the form of an export, into archive/ in its\n"
               "state folder. The last 30 days stay, because the daily report needs them.",
    .example = "bursar audit archive --before 2030-01-01",
    .options = OPTIONS({"before", "DATE", "the first day that stays in the store"}),
    .uses = USES_LOGIN | USES_JSON,
    .run = run_archive,
};

static status run_key(const invocation *in, error *err)
{
    CONNECTION(service);
    BUFFER(pem);
    BUFFER(fields);
    record reply;
    fingerprint print;
    TRY(service_open(in, &service, err));
    FRAME(request, "audit.key");
    TRY(connection_call(&service, &request, &reply, err));
    TRY(public_key_pem(record_bytes(reply, "public_key"), &pem, err));
    TRY(public_key_fingerprint(record_bytes(reply, "public_key"), &print, err));
    if (!option_given(in, "json")) {
        fputs(buffer_text(&pem), stdout);
        say("the key of vault %s has the fingerprint\n%s", record_text_or(reply, "vault", "?"),
            print.text);
        return STATUS_OK;
    }
    put_text(&fields, "vault", record_text(reply, "vault"));
    put_text(&fields, "fingerprint", print.text);
    put_text(&fields, "public_key", buffer_text(&pem));
    TRY(buffer_check(&fields, err));
    return print_json(record_of(&fields), err);
}

COMMAND(audit_key) = {
    .name = "audit key",
    .group = GROUP_OVERSIGHT,
    .usage = "",
    .summary = "write the vault's public key, with which exports are checked",
    .details = "It needs no card. An auditor should take it once, and keep it apart from the\n"
               "exports. It stays the same for the life of the vault.",
    .example = "bursar audit key >vault.pem",
    .uses = USES_SERVICE | USES_VIA | USES_JSON,
    .run = run_key,
};
