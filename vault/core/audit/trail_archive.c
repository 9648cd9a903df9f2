/* audit archive: moves old records into a signed file beside the store.
 *
 * The service writes the file itself, so that no card is enough to make records disappear. The
 * file is durable before the commit that moves the anchor, and rows are deleted only after that. */
#include "base/file.h"
#include "core/audit/handlers.h"
#include "core/audit/report_days.h"
#include "core/audit/trail_lines.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>

/* Deleting holds up the loop, so it goes in small bites. */
enum { DELETED_AT_ONCE = 500 };

typedef enum { COPYING, SIGNED, STORED, DELETING } archiving_stage;

typedef struct {
    trail_scan scan;
    int64_t before;
    archiving_stage stage;
    trail_lines file;
    buffer unwritten;
    int fd;
    buffer path;
} archiving;

/* One at a time, so the unfinished file needs one name, and a crash leaves no heap of them. */
static bool is_archiving;

static status add_record(trail_scan *scan, const trail_entry *entry, error *err)
{
    archiving *a = (archiving *)scan;
    scan->ended = entry->time >= a->before || entry->sequence >= scan->head.sequence;
    return scan->ended ? STATUS_OK : trail_lines_add(&a->file, scan, entry, err);
}

static status open_unfinished(archiving *a, error *err)
{
    buffer_printf(&a->path, "%s/archive", a->scan.folder);
    TRY(buffer_check(&a->path, err));
    if (mkdir(buffer_text(&a->path), 0700) != 0 && errno != EEXIST)
        return fail_errno(err, STATUS_FAILED, "cannot make %s", buffer_text(&a->path));
    TRY(file_sync_folder(buffer_text(&a->path), err));
    buffer_add_text(&a->path, "/.unfinished");
    TRY(buffer_check(&a->path, err));
    a->fd = open(buffer_text(&a->path), O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (a->fd < 0)
        return fail_errno(err, STATUS_FAILED, "cannot write %s", buffer_text(&a->path));
    return STATUS_OK;
}

/* The name ends in some of the file's hash, so that it never replaces another, as after a restore.
 */
static status give_name(archiving *a, error *err)
{
    BUFFER(named);
    digest hash;
    TRY(sha256_of_fd(a->fd, &hash, err));
    buffer_printf(&named, "%s/archive/trail-" KEY_NUMBER "-" KEY_NUMBER "-", a->scan.folder,
                  a->file.start.sequence + 1, a->file.last.sequence);
    buffer_add_hex(&named, (span){hash.bytes, 6});
    buffer_add_text(&named, ".jsonl");
    TRY(buffer_check(&named, err));
    if (fsync(a->fd) != 0 || rename(buffer_text(&a->path), buffer_text(&named)) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot write %s", buffer_text(&named));
    closep(&a->fd);
    buffer_free(&a->path);
    a->path = buffer_move(&named);
    a->stage = STORED;
    return file_sync_folder(buffer_text(&a->path), err);
}

static status write_signed_part(trail_scan *scan, error *err)
{
    archiving *a = (archiving *)scan;
    if (a->unwritten.size == 0)
        return STATUS_OK;
    if (a->fd < 0)
        TRY(open_unfinished(a, err));
    TRY(fd_write_all(a->fd, buffer_span(&a->unwritten), buffer_text(&a->path), err));
    buffer_truncate(&a->unwritten, 0);
    return a->stage == SIGNED ? give_name(a, err) : STATUS_OK;
}

static status move_anchor(call *c, archiving *a, error *err)
{
    trail_anchor anchor = {a->file.last, a->scan.anchor.failing + a->file.failing};
    phrase detail = phrase_of(
        "records %" PRId64 " to %" PRId64 ", of which %" PRId64 " failed their check, went to %s",
        a->file.start.sequence + 1, a->file.last.sequence, a->file.failing, buffer_text(&a->path));
    TRY(audit_move_anchor(c->v, &anchor, err));
    a->stage = DELETING;
    return call_record(c, EVENT_AUDIT_ARCHIVE, OUTCOME_OK, NULL, 0, detail.text, err);
}

static status delete_some(call *c, bool *more, error *err)
{
    trail_anchor anchor;
    *more = false;
    TRY(audit_anchor(c->v, &anchor, err));
    if (anchor.last.sequence == 0)
        return STATUS_OK;
    return trail_delete(c->v->store, anchor.last.sequence, DELETED_AT_ONCE, more, err);
}

static status delete_or_answer(call *c, archiving *a, error *err)
{
    bool more;
    TRY(delete_some(c, &more, err));
    if (more)
        return trail_scan_pause(c, &a->scan, err);
    put_text(c->reply, "file", buffer_text(&a->path));
    put_int(c->reply, "first", a->file.start.sequence + 1);
    put_int(c->reply, "last", a->file.last.sequence);
    put_int(c->reply, "failing", a->file.failing);
    return STATUS_OK;
}

static status advance(task *t, call *c, error *err)
{
    archiving *a = (archiving *)t;
    if (a->stage == DELETING)
        return delete_or_answer(c, a, err);
    TRY(trail_scan_settle(c, &a->scan, err));
    if (a->file.records == 0)
        return STATUS_OK;
    if (a->stage == STORED) {
        TRY(move_anchor(c, a, err));
    } else {
        TRY(trail_lines_checkpoint(&a->file, c->v, a->scan.ended, &a->unwritten, err));
        a->stage = a->scan.ended ? SIGNED : COPYING;
    }
    return trail_scan_pause(c, &a->scan, err);
}

static void release(task *t)
{
    archiving *a = (archiving *)t;
    if (a->fd >= 0)
        unlink(buffer_text(&a->path));
    closep(&a->fd);
    buffer_free(&a->path);
    buffer_free(&a->unwritten);
    trail_lines_free(&a->file);
    trail_scan_free(&a->scan);
    is_archiving = false;
}

static status read_limit(call *c, int64_t *before, error *err)
{
    int64_t needed;
    TRY(time_parse(record_text_or(c->arguments, "before", ""), before, err));
    TRY(reports_need_records_from(c->v, &needed, err));
    if (*before > needed)
        return fail(err, STATUS_USAGE,
                    "the daily reports still need the records from %s on\ngive that date, or an "
                    "earlier one",
                    date_text(needed).text);
    return STATUS_OK;
}

status op_audit_archive(call *c, error *err)
{
    int64_t before;
    TRY(read_limit(c, &before, err));
    if (is_archiving)
        return fail(err, STATUS_UNAVAILABLE, "records are being archived already");
    NEW(archiving, a,
        {.scan = {.task = {.finish = advance, .release = release},
                  .visit = add_record,
                  .prepare = write_signed_part},
         .before = before,
         .fd = -1});
    is_archiving = true;
    return trail_scan_start(c, &a->scan, err);
}

/* Rows that an interrupted archiving left behind the anchor. No scan sees them. */
status trail_sweep(call *c, error *err)
{
    return delete_some(c, &(bool){0}, err);
}
