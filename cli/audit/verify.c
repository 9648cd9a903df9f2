/* audit verify: the vault's own trail, or exported files. */
#include "audit/exported.h"
#include "audit/progress.h"
#include "base/clock.h"
#include "base/file.h"
#include "frame/output.h"

#include <inttypes.h>

static status read_key(const char *path, buffer *key, error *err)
{
    BUFFER(pem);
    TRY(file_read_text(path, 64 * KIB, &pem, NULL, err));
    if (public_key_from_pem(buffer_span(&pem), key, err) == STATUS_OK)
        return STATUS_OK;
    error_prefix(err, "%s", path);
    error_append(err, "\nthe vault's key comes from: bursar audit key");
    return STATUS_USAGE;
}

static status print_file(const invocation *in, const char *path, const checkpoint *end, error *err)
{
    BUFFER(fields);
    if (!option_given(in, "json")) {
        print_line("%s: records %" PRId64 " to %" PRId64 ", as vault %s signed them at %s", path,
                   end->after + 1, end->through, end->vault, time_text(end->time).text);
        return STATUS_OK;
    }
    put_text(&fields, "file", path);
    put_flag(&fields, "intact", end->failing == 0);
    put_text(&fields, "vault", end->vault);
    put_int(&fields, "first", end->after + 1);
    put_int(&fields, "last", end->through);
    put_time(&fields, "signed", end->time);
    TRY(buffer_check(&fields, err));
    return print_json(record_of(&fields), err);
}

static status verify_files(const invocation *in, error *err)
{
    BUFFER(key);
    checkpoint earlier = {0};
    int64_t failing = 0;
    if (!option_given(in, "key") || in->argument_count == 0 || option_given(in, "against"))
        return fail(err, STATUS_USAGE,
                    "files are checked with: bursar audit verify --key KEY FILE...\n"
                    "the key comes from: bursar audit key");
    TRY(read_key(option_value(in, "key"), &key, err));
    for (size_t i = 0; i < in->argument_count; i++) {
        checkpoint end;
        TRY(exported_check(in->arguments[i], buffer_span(&key), &end, err));
        if (i > 0)
            TRY(exported_check_join(&earlier, in->arguments[i], &end, err));
        TRY(print_file(in, in->arguments[i], &end, err));
        failing += end.failing;
        earlier = end;
    }
    if (failing)
        return fail(err, STATUS_FAILED,
                    "the trail was damaged before it was signed: %" PRId64
                    " records failed the vault's check\nthey are marked \"intact\":false",
                    failing);
    return STATUS_OK;
}

static status put_end_of_export(login *l, const char *path, buffer *request, error *err)
{
    record reply;
    checkpoint end;
    FRAME(asking, "audit.key");
    TRY(login_call(l, &asking, &reply, err));
    TRY(exported_check(path, record_bytes(reply, "public_key"), &end, err));
    put_int(request, "through", end.through);
    put_bytes(request, "link", SPAN_OF(end.link.bytes));
    return STATUS_OK;
}

static status print_verdict(const invocation *in, record reply, error *err)
{
    BUFFER(fields);
    field fault;
    record faults = record_inner(reply, "faults");
    int64_t archived = record_int(reply, "archived", 0);
    if (option_given(in, "json")) {
        put_flag(&fields, "intact", record_count(faults) == 0);
        put_int(&fields, "records", record_int(reply, "records", 0));
        put_int(&fields, "first", archived + 1);
        put_int(&fields, "last", record_int(reply, "last", 0));
        put_list(&fields, "faults", faults);
        TRY(buffer_check(&fields, err));
        return print_json(record_of(&fields), err);
    }
    if (record_count(faults) == 0)
        print_line("the trail is intact: records %" PRId64 " to %" PRId64 "%s", archived + 1,
                   record_int(reply, "last", 0), archived ? ", which go on from the archive" : "");
    while (record_next(&faults, &fault))
        print_line("%s", record_text_or(fault.inner, "detail", "?"));
    return STATUS_OK;
}

static status run_verify(const invocation *in, error *err)
{
    LOGIN(l);
    record reply;
    if (in->argument_count > 0 || option_given(in, "key"))
        return verify_files(in, err);
    TRY(login_open(in, &l, err));
    FRAME(request, "audit.verify");
    if (option_given(in, "against"))
        TRY(put_end_of_export(l, option_value(in, "against"), &request, err));
    TRY(call_with_progress(l, &request, "verifying the trail", &reply, err));
    TRY(print_verdict(in, reply, err));
    if (record_count(record_inner(reply, "faults")) > 0)
        return fail(err, STATUS_FAILED,
                    "the trail has been tampered with or damaged\n"
                    "keep a copy of the state folder, and tell the incident team, 6.a(15)");
    return STATUS_OK;
}

COMMAND(audit_verify) = {
    .name = "audit verify",
    .group = GROUP_OVERSIGHT,
    .usage = "[--against FILE] | --key KEY FILE...",
    .summary = "check that the trail, or an export of it, is whole and unchanged",
    .details = "Says where records were edited, removed, inserted, reordered or cut off, and\n"
               "then exits 1. Files need no service and no card. Several must go on from one\n"
               "another, in the order given.",
    .example = "bursar audit verify\n"
               "bursar audit verify --against yesterday.jsonl\n"
               "bursar audit verify --key vault.pem january.jsonl february.jsonl",
    .options = OPTIONS({"against", "FILE",
                        "also check that the trail still has what this export had"},
                       {"key", "KEY", "the vault's public key, from bursar audit key"}),
    .uses = USES_LOGIN | USES_JSON,
    .most_arguments = ANY_NUMBER,
    .run = run_verify,
};
