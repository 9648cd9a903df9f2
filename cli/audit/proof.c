/* audit secret: gathers one secret's proof in a folder, which appears whole or not at all. */
#include "audit/exported.h"
#include "audit/line_reader.h"
#include "audit/progress.h"
#include "audit/proof_requests.h"
#include "base/bounds.h"
#include "base/file.h"
#include "frame/output.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#define TRAIL_FILE "trail.jsonl"

DEFINE_AUTO(DIR, closedir)

/* The folder, under the name that it has until it is whole. */
typedef struct {
    char path[PATH_MAX];
    bool exists;
} draft;

typedef struct {
    char text[PATH_MAX + NAME_MAX];
} file_path;

static file_path path_in(const draft *d, const char *name)
{
    file_path path;
    snprintf(path.text, sizeof path.text, "%s/%.200s", d->path, name);
    return path;
}

static void draft_discard(draft *d)
{
    AUTO(closedirp) DIR *folder = d->exists ? opendir(d->path) : NULL;
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    rmdir(d->path);
}

static status check_unused(const char *folder, error *err)
{
    AUTO(closedirp) DIR *present = opendir(folder);
    if (!present)
        return errno == ENOENT && folder[0]
                   ? STATUS_OK
                   : fail_errno(err, STATUS_USAGE, "cannot use the folder %s", folder);
    for (const struct dirent *entry; (entry = readdir(present));)
        if (!text_equal(entry->d_name, ".") && !text_equal(entry->d_name, ".."))
            return fail(err, STATUS_USAGE, "%s is not empty\nname a new folder", folder);
    return STATUS_OK;
}

static status draft_begin(draft *d, const char *folder, error *err)
{
    int size = (int)strlen(folder);
    while (size > 1 && folder[size - 1] == '/')
        size--;
    snprintf(d->path, sizeof d->path, "%.*s.unfinished-XXXXXX", size, folder);
    d->exists = mkdtemp(d->path) != NULL;
    return d->exists ? STATUS_OK
                     : fail_errno(err, STATUS_USAGE, "cannot make the folder %s", folder);
}

static status draft_create(const draft *d, const char *name, int *fd, error *err)
{
    *fd = open(path_in(d, name).text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
    return *fd >= 0 ? STATUS_OK : fail_errno(err, STATUS_FAILED, "cannot write %s", name);
}

static status draft_put(const draft *d, const char *name, const buffer *contents, error *err)
{
    TRY(buffer_check(contents, err));
    return file_replace(path_in(d, name).text, buffer_span(contents), 0640, (uid_t)-1, (gid_t)-1,
                        err);
}

static status draft_finish(draft *d, const char *folder, error *err)
{
    AUTO(closep) int fd = open(d->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0 || fchmod(fd, 0750) != 0 || syncfs(fd) != 0 || rename(d->path, folder) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot finish the folder %s", folder);
    d->exists = false;
    return STATUS_OK;
}

static status show(login *l, const char *name, buffer *details, int64_t *number, error *err)
{
    record reply;
    FRAME(request, "show.secret");
    put_text(&request, "name", name);
    TRY(login_call(l, &request, &reply, err));
    *number = record_int(reply, "number", 0);
    buffer_add(details, record_inner(reply, "details").fields);
    if (!*number)
        return fail(err, STATUS_FAILED, "this needs a later bursard\nrestart the service");
    return buffer_check(details, err);
}

static status check_unchanged(login *l, const proof *p, error *err)
{
    BUFFER(now);
    int64_t number;
    TRY(show(l, p->name, &now, &number, err));
    record before = record_of(&p->shown), after = record_of(&now);
    if (number == p->number &&
        record_int(before, "version", 0) == record_int(after, "version", 0) &&
        record_int(before, "standby_version", 0) == record_int(after, "standby_version", 0))
        return STATUS_OK;
    return fail(err, STATUS_UNAVAILABLE, "%s changed meanwhile\nrun this again", p->name);
}

static status export_trail(login *l, const draft *d, error *err)
{
    AUTO(closep) int fd = -1;
    record reply;
    TRY(draft_create(d, TRAIL_FILE, &fd, err));
    FRAME(request, "audit.export");
    return call_with_progress_into(l, &request, "exporting the trail", fd, &reply, err);
}

/* However it was saved since, the copy is as the vault wrote it, so that grep can read it. */
static status copy_archive(const draft *d, const char *from, const char *name, error *err)
{
    AUTO(line_reader_close) line_reader lines = {.fd = -1};
    AUTO(closep) int to = -1;
    BUFFER(block);
    TRY(line_reader_open(&lines, from, err));
    TRY(draft_create(d, name, &to, err));
    for (bool found = true; found;) {
        span line;
        TRY(line_reader_next(&lines, &line, &found, err));
        if (found) {
            buffer_add(&block, line);
            buffer_add_byte(&block, '\n');
        }
        if (!found || block.size > 64 * KIB) {
            TRY(buffer_check(&block, err));
            TRY(fd_write_all(to, buffer_span(&block), name, err));
            buffer_truncate(&block, 0);
        }
    }
    return STATUS_OK;
}

/* The copy is what is checked and read, so that the summary is of the folder's own files. */
static status take_trail_file(proof *p, const draft *d, const char *name, span key, int extract,
                              error *err)
{
    checkpoint end;
    TRY(exported_check(path_in(d, name).text, key, &end, err));
    if (p->end.is_final)
        TRY(exported_check_join(&p->end, name, &end, err));
    else
        p->missing = end.after;
    p->end = end;
    p->failing += end.failing;
    buffer_printf(&p->trail_files, " %s", name);
    TRY(buffer_check(&p->trail_files, err));
    return proof_read_trail(p, path_in(d, name).text, extract, err);
}

static status take_trail(const invocation *in, proof *p, const draft *d, span key, error *err)
{
    AUTO(closep) int extract = -1;
    TRY(draft_create(d, "records.jsonl", &extract, err));
    for (size_t i = 2; i < in->argument_count; i++) {
        phrase name = phrase_of("archive%zu.jsonl", i - 1);
        TRY(copy_archive(d, in->arguments[i], name.text, err));
        status taken = take_trail_file(p, d, name.text, key, extract, err);
        if (taken != STATUS_OK) {
            error_prefix(err, "%s", in->arguments[i]);
            return taken;
        }
    }
    return take_trail_file(p, d, TRAIL_FILE, key, extract, err);
}

/* The requests are read after the export, so that each one that the trail names is among them. */
static status gather(const invocation *in, login *l, proof *p, const draft *d, error *err)
{
    BUFFER(key);
    BUFFER(pem);
    BUFFER(summary);
    record reply;
    fingerprint print;
    TRY(show(l, p->name, &p->shown, &p->number, err));
    FRAME(request, "audit.key");
    TRY(login_call(l, &request, &reply, err));
    buffer_add(&key, record_bytes(reply, "public_key"));
    TRY(public_key_pem(buffer_span(&key), &pem, err));
    TRY(public_key_fingerprint(buffer_span(&key), &print, err));
    TRY(draft_put(d, "vault.pem", &pem, err));
    TRY(export_trail(l, d, err));
    TRY(check_unchanged(l, p, err));
    TRY(proof_gather_requests(l, p, d->path, err));
    TRY(take_trail(in, p, d, buffer_span(&key), err));
    proof_conclude(p);
    proof_write_summary(p, print.text, &summary);
    return draft_put(d, "summary.txt", &summary, err);
}

static status run_secret(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(fields);
    AUTO(proof_free) proof p = {.name = in->arguments[0]};
    AUTO(draft_discard) draft d = {0};
    const char *folder = in->arguments[1];
    TRY(name_check(p.name, "a secret's name", err));
    TRY(check_unused(folder, err));
    TRY(login_open(in, &l, err));
    TRY(draft_begin(&d, folder, err));
    TRY(gather(in, l, &p, &d, err));
    TRY(draft_finish(&d, folder, err));

    put_text(&fields, "name", p.name);
    put_text(&fields, "folder", folder);
    proof_put_verdicts(&p, &fields);
    TRY(buffer_check(&fields, err));
    TRY(print_details(in, record_of(&fields), err));
    if (!p.history.first_record && p.missing)
        say("%s is older than record %" PRId64 ", so part of its history is missing\n"
            "name the archives after the folder, oldest first",
            p.name, p.missing + 1);
    say("start with summary.txt in %s, which says how to check the rest", folder);
    if (p.failing)
        return fail(err, STATUS_FAILED,
                    "%" PRId64 " records of the trail failed their check\nsee: bursar audit verify",
                    p.failing);
    return STATUS_OK;
}

COMMAND(audit_secret) = {
    .name = "audit secret",
    .group = GROUP_OVERSIGHT,
    .usage = "NAME FOLDER [ARCHIVE]...",
    .summary = "write one secret's history as a folder that can be checked offline",
    .details = "It has the secret's approvals and waivers as they were signed, each change and\n"
               "each fetch, and how those stand with FDIC Circular 1360.10, 6.a(7) and (17).\n"
               "It also has the whole signed trail, which shows that no record was left out.\n"
               "If records were archived, name the archives too, oldest first.",
    .example = "bursar audit secret db/payroll proof",
    .uses = USES_LOGIN | USES_JSON,
    .needs = "audit.export",
    ARGUMENTS(2, ANY_NUMBER),
    .run = run_secret,
};
