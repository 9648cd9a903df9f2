#include "secrets/pinning.h"

#include "base/file.h"
#include "base/text.h"
#include "crypto/symmetric.h"
#include "frame/output.h"
#include "remote/via.h"
#include "secrets/pinned_path.h"

#include <fcntl.h>
#include <sys/stat.h>

static status put_contents(const char *kind, const char *path, pin_use use, size_t text_limit,
                           buffer *fields, error *err)
{
    SECRET(text);
    BUFFER(advice);
    struct stat about;
    digest hash;
    AUTO(closep) int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (fd < 0 || fstat(fd, &about) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read the %s %s", kind, path);
    TRY(pinnable_check(fd, use, &advice, err));
    put_text(fields, "advice", advice.size > 0 ? buffer_text(&advice) : NULL);
    if (text_limit > 0 && (size_t)about.st_size <= text_limit) {
        TRY(fd_read_all(fd, text_limit, path, &text, err));
        TRY(sha256(buffer_span(&text), &hash, err));
        put_bytes(fields, "text", buffer_span(&text));
    } else {
        TRY(sha256_of_fd(fd, &hash, err));
    }
    put_bytes(fields, "sha256", SPAN_OF(hash.bytes));
    return buffer_check(fields, err);
}

status pinned_file_describe(record asked, buffer *fields, error *err)
{
    BUFFER(kept);
    const char *program = record_text(asked, "interpreter");
    const char *kind = record_text_or(asked, "kind", "file");
    const char *path = record_text_or(asked, "path", "");
    const char *copy = record_text(asked, "copy");
    size_t limit = (size_t)record_int(asked, "text_limit", 0);
    AUTO(freep) char *real = realpath(path, NULL);
    bool is_on_other_hosts = !real && errno == ENOENT && copy && path[0] == '/';
    if (!real && !is_on_other_hosts)
        return fail_errno(err, STATUS_USAGE, "cannot find the %s %s", kind, path);
    pinned_path_add(&kept, path, real ? real : path);
    TRY(buffer_check(&kept, err));
    AUTO(freep) char *interpreter = program ? realpath(program, NULL) : NULL;
    pin_use use = {(pin_role)record_int(asked, "role", 0), buffer_text(&kept), copy != NULL,
                   interpreter};
    put_text(fields, "path", use.path);
    put_flag(fields, "has_links", !text_equal(real, use.path));
    return put_contents(kind, copy ? copy : real, use, limit < LIMIT_VALUE ? limit : LIMIT_VALUE,
                        fields, err);
}

void pinned_file_free(pinned_file *file)
{
    buffer_free(&file->fields);
}

status pinned_file_read(const invocation *in, file_to_pin wanted, pinned_file *file, error *err)
{
    record asked;
    pinned_file_free(file);
    *file = (pinned_file){.fields.locked = true};
    FRAME(request, "file");
    put_text(&request, "kind", wanted.kind);
    put_text(&request, "path", wanted.path);
    put_text(&request, "copy", wanted.copy);
    put_int(&request, "text_limit", (int64_t)wanted.text_limit);
    put_int(&request, "role", wanted.role);
    put_text(&request, "interpreter", wanted.interpreter);
    TRY(buffer_check(&request, err));
    TRY(frame_parse(buffer_span(&request), &asked, err));
    TRY(via_host(in) ? via_ask(in, &request, &file->fields, err)
                     : pinned_file_describe(asked, &file->fields, err));

    record found = record_of(&file->fields);
    file->path = record_text(found, "path");
    file->has_links = record_flag(found, "has_links");
    file->sha256 = record_bytes(found, "sha256");
    file->has_text = record_has(found, "text");
    file->text = record_bytes(found, "text");
    if (!file->path || file->sha256.size != DIGEST_SIZE)
        return fail(err, STATUS_FAILED, "the host's answer about %s is unusable", wanted.path);
    if (record_text(found, "advice"))
        say("%s", record_text(found, "advice"));
    return STATUS_OK;
}

/* An officer is shown the script, or else a program that is one. */
static status put_pinned_file(const invocation *in, buffer *request, file_to_pin wanted, error *err)
{
    PINNED_FILE(file);
    if (!wanted.path)
        return STATUS_OK;
    TRY(pinned_file_read(in, wanted, &file, err));
    put_text(request, wanted.kind, file.path);
    put_bytes(request, phrase_of("%s_sha256", wanted.kind).text, file.sha256);
    put_flag(request, phrase_of("%s_links", wanted.kind).text, file.has_links);
    if (file.has_text && (file.text.size == 0 || !memchr(file.text.data, 0, file.text.size)) &&
        (text_equal(wanted.kind, "script") || text_has_at(file.text, 0, "#!")))
        put_bytes(request, "text", file.text);
    return STATUS_OK;
}

status put_pinned_files(const invocation *in, buffer *request, files_to_pin f, error *err)
{
    pin_role role = f.is_hook ? PIN_AS_HOOK : f.script ? PIN_AS_INTERPRETER : PIN_AS_PROGRAM;
    file_to_pin program = {"program", f.program, f.script ? NULL : f.copy,
                           f.script ? 0 : LIMIT_SCRIPT_TEXT, role};
    file_to_pin script = {"script", f.script, f.copy, LIMIT_SCRIPT_TEXT, PIN_AS_SCRIPT, f.program};
    TRY(put_pinned_file(in, request, program, err));
    return put_pinned_file(in, request, script, err);
}
