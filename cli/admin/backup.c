#include "base/file.h"
#include "login/exchange.h"
#include "remote/via.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>

/* Long enough for the snapshot of a trail with many millions of records. */
enum { SNAPSHOT_PATIENCE_MS = 30 * 60 * 1000 };

/* Written beside its place, and moved there once it is whole. */
typedef struct {
    buffer path;
    int fd;
} draft;

static void draft_discard(draft *d)
{
    if (d->fd >= 0)
        unlink(buffer_text(&d->path));
    closep(&d->fd);
    buffer_free(&d->path);
}

static status draft_begin(const char *path, draft *d, error *err)
{
    struct stat facts;
    if (lstat(path, &facts) == 0 && !S_ISREG(facts.st_mode))
        return fail(err, STATUS_USAGE, "%s is not a plain file, and is left as it is", path);
    buffer_printf(&d->path, "%s.XXXXXX", path);
    TRY(buffer_check(&d->path, err));
    d->fd = mkostemp((char *)d->path.data, O_CLOEXEC);
    return d->fd >= 0 ? STATUS_OK : fail_errno(err, STATUS_USAGE, "cannot write beside %s", path);
}

static status draft_finish(draft *d, const char *path, error *err)
{
    if (fsync(d->fd) != 0 || rename(buffer_text(&d->path), path) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot write %s", path);
    closep(&d->fd);
    return file_sync_folder(path, err);
}

static status ask(connection *service, const char *operation, record *reply, error *err)
{
    service->timeout_ms = SNAPSHOT_PATIENCE_MS;
    FRAME(request, operation);
    return connection_call(service, &request, reply, err);
}

static status download(connection *service, record reply, int fd, const char *path, error *err)
{
    int64_t left = record_int(reply, "size", 0);
    TRY(fd_write_all(fd, record_bytes(reply, "header"), path, err));
    while (left > 0) {
        TRY(ask(service, "backup.read", &reply, err));
        span piece = record_bytes(reply, "bytes");
        if (piece.size == 0)
            return fail(err, STATUS_FAILED, "the service's snapshot ended early");
        TRY(fd_write_all(fd, piece, path, err));
        /* One sync of the whole file would hold up those of the fetches, if they share its disk. */
        (void)sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE);
        left -= (int64_t)piece.size;
    }
    return STATUS_OK;
}

/* The service removes its file only once this one is durable. */
static status move_replaced(connection *service, draft *file, const char *path, error *err)
{
    FRAME(request, "backup");
    record reply;
    if (access(path, F_OK) == 0)
        return fail(err, STATUS_USAGE, "%s exists, and --replaced overwrites nothing", path);
    put_flag(&request, "replaced", true);
    service->timeout_ms = SNAPSHOT_PATIENCE_MS;
    status result = connection_call(service, &request, &reply, err);
    if (result == STATUS_LOGIN)
        return fail(err, STATUS_DENIED, "--replaced is for root and the service's user");
    TRY(result);
    if (!record_has(reply, "replaced"))
        return fail(err, STATUS_FAILED, "the service is too old for --replaced\nrestart it");
    TRY(download(service, reply, file->fd, path, err));
    TRY(draft_finish(file, path, err));
    TRY(ask(service, "backup.moved", &reply, err));
    say_notices(reply);
    return STATUS_OK;
}

static status run_backup(const invocation *in, error *err)
{
    const char *path = in->arguments[0];
    AUTO(draft_discard) draft file = {.fd = -1};
    CONNECTION(plain);
    LOGIN(l);
    record reply = {0};
    TRY(draft_begin(path, &file, err));
    TRY(service_open(in, &plain, err));
    if (option_given(in, "replaced"))
        return move_replaced(&plain, &file, path, err);
    connection *service = &plain;
    status result = ask(service, "backup", &reply, err);
    if (result != STATUS_OK && record_flag(reply, "login_needed")) {
        TRY(login_open(in, &l, err));
        service = login_connection(l);
        FRAME(request, "backup");
        service->timeout_ms = SNAPSHOT_PATIENCE_MS;
        result = login_call(l, &request, &reply, err);
    } else {
        say_notices(reply);
    }
    TRY(result);
    if (record_has(reply, "request"))
        return print_filed_request(in, reply, err);
    TRY(download(service, reply, file.fd, path, err));
    return draft_finish(&file, path, err);
}

COMMAND(backup) = {
    .name = "backup",
    .group = GROUP_ADMINS,
    .usage = "FILE",
    .summary = "write a copy of the vault that a custodian's card can restore",
    .details = "Jobs are served meanwhile. Root and the service's user need no card, so a timer\n"
               "can run it; anyone else must be an admin. While one person could open a\n"
               "keyslot, an admin gets the id of a request instead of FILE, and runs it again\n"
               "once an officer has approved. FILE is replaced only once the new copy is whole.\n"
               "Values stay encrypted; names, the audit trail and its archives do not.",
    .example = "sudo bursar backup /var/backups/bursar/vault.backup",
    .options = OPTIONS({"replaced", NULL,
                        "move the oldest store that a restore replaced into FILE"}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_backup,
};
