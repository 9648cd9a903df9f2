/* Receives a backup file piece by piece, and stages it if it is whole and of this vault. */
#include "base/file.h"
#include "core/accounts/login.h"
#include "core/backup/backup_archives.h"
#include "core/backup/backup_file.h"
#include "core/backup/handlers.h"
#include "core/backup/restore.h"
#include "core/backup/staging.h"
#include "core/keys/keyslots.h"
#include "store/copies.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

/* The upload, the store's log while it is written, and the store itself. */
enum { COPIES_NEEDED = 3 };

/* Also the task that checks it. */
typedef struct {
    task base;
    backup_header header;
    buffer path, archives_path;
    int fd;
    int64_t received;
    status result;
    error err;
} upload;

/* All uploads use one name, and the latest wins. */
static bool is_latest(const upload *u)
{
    struct stat own, named;
    return fstat(u->fd, &own) == 0 && stat(buffer_text(&u->path), &named) == 0 &&
           own.st_ino == named.st_ino;
}

static void upload_free(void *state)
{
    upload *u = state;
    if (is_latest(u)) {
        unlink(buffer_text(&u->path));
        unlink(buffer_text(&u->archives_path));
    }
    buffer_free(&u->archives_path);
    closep(&u->fd);
    buffer_free(&u->path);
    free(u);
}

status caller_may_restore(call *c, error *err)
{
    if (c->v->state != VAULT_UNLOCKED) {
        if (!call_is_privileged(c))
            return fail(
                err, STATUS_DENIED,
                "only root or the service's user may bring a backup to a vault that is "
                "locked or empty\nrun this with sudo; a custodian then runs: bursar restore");
        return STATUS_OK;
    }
    if (restore_is_pending(c->v))
        return fail(err, STATUS_USAGE,
                    "another restore waits for an officer\nto start again, first run: bursar lock");
    TRY(login_check(c, err));
    if (!(c->roles & ROLE_ADMIN) || !keyslots_held_by(c->v, c->actor))
        return fail(err, STATUS_DENIED, "only an admin who is a custodian may restore");
    return STATUS_OK;
}

static status check_header(const vault *v, const backup_header *header, const char *folder,
                           error *err)
{
    struct statvfs disk;
    if (v->id[0] && !text_equal(header->vault_id, v->id))
        return fail(err, STATUS_DENIED,
                    "this is a backup of another vault\nrestore it into an empty state folder");
    if (statvfs(folder, &disk) == 0 &&
        disk.f_bavail * disk.f_frsize / COPIES_NEEDED < (uint64_t)header->size)
        return fail(err, STATUS_FAILED,
                    "the state folder needs room for %d times the backup's size", COPIES_NEEDED);
    return STATUS_OK;
}

static status begin(call *c, span *bytes, error *err)
{
    backup_header header;
    const char *folder;
    TRY(backup_header_take(bytes, &header, err));
    TRY(staging_folder(c->v, &folder, err));
    TRY(check_header(c->v, &header, folder, err));

    NEW(upload, u, {.header = header, .fd = -1});
    TRY(session_keep(c->session, upload_free, u, err));
    buffer_printf(&u->path, "%s/upload", folder);
    TRY(buffer_check(&u->path, err));
    unlink(buffer_text(&u->path));
    u->fd = open(buffer_text(&u->path), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (u->fd < 0)
        return fail_errno(err, STATUS_FAILED, "cannot make %s", buffer_text(&u->path));
    return STATUS_OK;
}

status op_restore_upload(call *c, error *err)
{
    span bytes = record_bytes(c->arguments, "bytes");
    if (!session_kept(c->session, upload_free))
        TRY(begin(c, &bytes, err));
    upload *u = session_kept(c->session, upload_free);
    if ((int64_t)bytes.size > u->header.size - u->received)
        return fail(err, STATUS_FAILED, "the backup is damaged: it is longer than its header says");
    TRY(fd_write_all(u->fd, bytes, "the backup's copy in the state folder", err));
    u->received += (int64_t)bytes.size;
    return STATUS_OK;
}

/* Without archives the file is empty, and so still replaces that of an earlier backup. */
static status set_archives_apart(upload *u, error *err)
{
    buffer_printf(&u->archives_path, "%s.archives", buffer_text(&u->path));
    TRY(buffer_check(&u->archives_path, err));
    const char *path = buffer_text(&u->archives_path);
    unlink(path);
    AUTO(closep) int apart = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (apart < 0)
        return fail_errno(err, STATUS_FAILED, "cannot make %s", path);
    return u->header.has_archives ? archives_split_off(u->fd, apart, err) : STATUS_OK;
}

static status check_upload(upload *u, error *err)
{
    digest sum;
    if (fsync(u->fd) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot write %s", buffer_text(&u->path));
    TRY(sha256_of_fd(u->fd, &sum, err));
    if (!span_equal(SPAN_OF(sum.bytes), SPAN_OF(u->header.sha256.bytes)))
        return fail(err, STATUS_FAILED, "the backup is damaged: it fails its checksum");
    TRY(set_archives_apart(u, err));
    return store_check_file(buffer_text(&u->path), err);
}

static void check_work(task *t)
{
    upload *u = (upload *)t;
    u->result = check_upload(u, &u->err);
}

static status check_finish(task *t, call *c, error *err)
{
    upload *u = (upload *)t;
    if (!is_latest(u))
        return fail(err, STATUS_FAILED, "another restore was begun meanwhile");
    if (u->result != STATUS_OK)
        return fail(err, u->result, "%s", u->err.text);
    closep(&u->fd); /* closing it after SQLite has opened the file would drop SQLite's locks */
    TRY(staging_accept(c->v, buffer_text(&u->path), buffer_text(&u->archives_path), err));
    return c->v->state == VAULT_UNLOCKED ? restore_ask_to_replace(c, err) : STATUS_OK;
}

static void check_release(task *t)
{
    upload_free(t);
}

status op_restore_stage(call *c, error *err)
{
    upload *kept = session_kept(c->session, upload_free);
    if (!kept || kept->received < kept->header.size)
        return fail(err, STATUS_FAILED, "the backup is damaged: it is cut short");

    /* The task must outlive the session, which a lock or a hang-up empties. */
    NEW(upload, u,
        {.base = {check_work, check_finish, check_release},
         .header = kept->header,
         .path = buffer_move(&kept->path),
         .fd = take_fd(&kept->fd)});
    c->task = &u->base;
    return session_keep(c->session, upload_free, NULL, err);
}

status op_restore_cancel(call *c, error *err)
{
    if (!staging_is_on_trial(c->v))
        return fail(err, STATUS_USAGE,
                    "no backup is waiting for a custodian\n"
                    "a restore that waits for an officer is ended with: bursar deny ID");
    staging_end_trial(c->v);
    return STATUS_OK;
}

/* Tells the command which way to go. */
status op_restore_way(call *c, UNUSED error *err)
{
    put_flag(c->reply, "unlocked", c->v->state == VAULT_UNLOCKED);
    return STATUS_OK;
}
