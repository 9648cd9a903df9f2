/* Takes a snapshot off the loop, and hands it out piece by piece. It is as encrypted as the store,
 * and has no TPM slot. */
#include "core/backup/backup_archives.h"
#include "core/backup/backup_file.h"
#include "core/backup/backup_request.h"
#include "core/backup/handlers.h"
#include "core/backup/staging.h"
#include "store/copies.h"
#include "store/rekey.h"

#include <fcntl.h>
#include <sys/stat.h>

#define PIECE_SIZE (256 * KIB)
enum { RETRY_MS = 200, PATIENCE_MS = 20000 };

/* Snapshots are made under one name, so that kills cannot pile them up. */
static bool snapshot_under_way;

typedef struct {
    task base;
    char replaced[NAME_MAX + 1];
    int64_t archives;
    const char *folder;
    uint64_t slots_version; /* when it was allowed */
    backup_header header;
    int fd;
    status result;
    error err;
} snapshot;

static status take_snapshot(snapshot *s, error *err)
{
    BUFFER(path);
    struct stat facts;
    buffer_printf(&path, "%s/backup.partial", s->folder);
    TRY(buffer_check(&path, err));
    unlink(buffer_text(&path));
    status result = s->replaced[0]
                        ? store_snapshot_replaced(s->folder, s->replaced, buffer_text(&path), err)
                        : store_snapshot(s->folder, buffer_text(&path), err);
    s->fd = open(buffer_text(&path), O_RDWR | O_CLOEXEC);
    unlink(buffer_text(&path));
    TRY(result);
    /* An archive is written before its records leave the store, so this order misses none. */
    if (s->fd >= 0)
        TRY(archives_pack(s->folder, s->fd, &s->archives, err));
    s->header.has_archives = s->archives > 0;
    if (s->fd < 0 || fstat(s->fd, &facts) != 0 || lseek(s->fd, 0, SEEK_SET) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot read the snapshot");
    s->header.size = facts.st_size;
    return sha256_of_fd(s->fd, &s->header.sha256, err);
}

static void snapshot_work(task *t)
{
    snapshot *s = (snapshot *)t;
    s->result = take_snapshot(s, &s->err);
}

/* Closing the snapshot frees all its pages, which takes too long for the deciding thread. */
typedef struct {
    task closing;
    const vault_host *host;
    int fd;
    off_t left;
    int removed; /* a replaced store that is gone but for this, for the same reason */
    char replaced[NAME_MAX + 1]; /* the store that it is of, unless that is the vault's own */
} download;

static void close_download(task *t)
{
    closep(&((download *)t)->fd);
    closep(&((download *)t)->removed);
}

static status download_closed(UNUSED task *t, UNUSED call *c, UNUSED error *err)
{
    return STATUS_OK;
}

static void download_free(task *t)
{
    close_download(t);
    free(t);
}

static void release_download(void *state)
{
    download *d = state;
    d->host->start_task(&d->closing);
}

static status snapshot_finish(task *t, call *c, error *err)
{
    snapshot *s = (snapshot *)t;
    BUFFER(header);
    if (s->result != STATUS_OK)
        return fail(err, s->result, "%s", s->err.text);
    if (!call_is_privileged(c) && s->slots_version != store_version(c->v->store, TABLE_KEYSLOTS))
        return fail(err, STATUS_UNAVAILABLE, "the keyslots changed meanwhile\ntry again");
    TRY(backup_header_write(&s->header, &header, err));
    put_bytes(c->reply, "header", buffer_span(&header));
    put_int(c->reply, "size", s->header.size);
    call_detail(c, "%" PRId64 " bytes%s%s%s", s->header.size + BACKUP_HEADER_SIZE,
                s->replaced[0] ? " of " : "", s->replaced,
                s->archives
                    ? phrase_of(", with %" PRId64 " of the trail's archives", s->archives).text
                    : "");
    put_text(c->reply, "replaced", s->replaced[0] ? s->replaced : NULL);
    if (!s->replaced[0] && store_damage(c->v->store))
        call_notice(c, "keep the earlier backups, for this one will not restore: %s",
                    store_damage(c->v->store));

    NEW(download, d,
        {{close_download, download_closed, download_free},
         c->v->host,
         take_fd(&s->fd),
         s->header.size,
         -1});
    TEXT_COPY(d->replaced, s->replaced);
    return session_keep(c->session, release_download, d, err);
}

static void snapshot_release(task *t)
{
    closep(&((snapshot *)t)->fd);
    free(t);
    snapshot_under_way = false;
}

/* Until a restore has been approved, the store that it replaced may be wanted back. */
static status choose_replaced(call *c, replaced_stores *found, error *err)
{
    TRY(caller_is_root(c, err));
    *found = store_find_replaced(c->v->host->folder);
    if (c->v->state != VAULT_UNLOCKED)
        return fail(err, STATUS_UNAVAILABLE, "a replaced store stays until the vault serves again");
    if (found->count == 0)
        return fail(err, STATUS_USAGE, "the state folder holds no replaced store");
    return STATUS_OK;
}

status op_backup(call *c, error *err)
{
    if (staging_is_on_trial(c->v))
        return fail(err, STATUS_UNAVAILABLE, "a restore is under way: see bursar status");
    if (snapshot_under_way) {
        c->retry_ms = c->waited_ms < PATIENCE_MS ? RETRY_MS : 0;
        return fail(err, STATUS_UNAVAILABLE, "another backup is being made");
    }
    /* The card of a custodian who has just been removed would still open part of it. */
    if (store_keeps_former_key(c->v->store)) {
        c->retry_ms = c->waited_ms < PATIENCE_MS ? RETRY_MS : 0;
        return fail(err, STATUS_UNAVAILABLE,
                    "rows are still being encrypted under a new root key\ntry again");
    }
    replaced_stores replaced = {0};
    if (record_flag(c->arguments, "replaced"))
        TRY(choose_replaced(c, &replaced, err));
    /* An approval is used up before the snapshot, so that no restore of that brings it back. */
    bool may_take = call_is_privileged(c);
    if (!may_take)
        TRY(backup_seek_approval(c, &may_take, err));
    if (!may_take)
        return STATUS_OK;
    NEW(snapshot, s,
        {.base = {snapshot_work, snapshot_finish, snapshot_release},
         .folder = c->v->host->folder,
         .slots_version = store_version(c->v->store, TABLE_KEYSLOTS),
         .header.made = c->v->now,
         .fd = -1});
    TEXT_COPY(s->header.vault_id, c->v->id);
    TEXT_COPY(s->replaced, replaced.oldest);
    snapshot_under_way = true;
    c->task = &s->base;
    return STATUS_OK;
}

status caller_is_downloading(call *c, error *err)
{
    if (session_kept(c->session, release_download))
        return STATUS_OK;
    return fail(err, STATUS_UNAVAILABLE, "no backup is under way on this connection");
}

status op_backup_read(call *c, error *err)
{
    download *d = session_kept(c->session, release_download);
    size_t opened = put_open(c->reply, "bytes", FIELD_BYTES);
    uint8_t *room = buffer_reserve(c->reply, PIECE_SIZE);
    ssize_t got = room ? read(d->fd, room, PIECE_SIZE) : 0;
    if (got < 0)
        return fail_errno(err, STATUS_FAILED, "cannot read the snapshot");
    d->left -= got;
    if (room)
        buffer_grew(c->reply, (size_t)got);
    put_close(c->reply, opened);
    return STATUS_OK;
}

/* The command says this once its file is durable. */
status op_backup_moved(call *c, error *err)
{
    download *d = session_kept(c->session, release_download);
    const char *folder = c->v->host->folder;
    if (!d->replaced[0] || d->left > 0)
        return fail(err, STATUS_USAGE, "no replaced store has been read to its end");
    call_detail(c, "%s", d->replaced);
    TRY(store_remove_replaced(folder, d->replaced, &d->removed, err));
    call_notice(c, "%s has left the state folder, which holds %" PRId64 " more", d->replaced,
                store_find_replaced(folder).count);
    return session_keep(c->session, release_download, NULL, err);
}

status replaced_stores_warn(call *c, UNUSED error *err)
{
    if (c->v->state != VAULT_UNLOCKED || restore_is_pending(c->v))
        return STATUS_OK;
    replaced_stores found = store_find_replaced(c->v->host->folder);
    if (found.count > 0)
        call_notice(c,
                    "restores have left %" PRId64 " " ASIDE_PREFIX
                    "*.db in the state folder, %zu MiB in all\n"
                    "root moves the oldest into a backup file with: bursar backup --replaced FILE",
                    found.count, ((size_t)found.bytes + MIB - 1) / MIB);
    return STATUS_OK;
}
