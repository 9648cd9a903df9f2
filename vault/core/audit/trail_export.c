/* audit export and audit key: the trail as a signed file, and the key that checks it. */
#include "core/audit/handlers.h"
#include "core/audit/trail_lines.h"

typedef struct {
    trail_scan scan;
    trail_lines file;
} trail_export;

static status add_record(trail_scan *scan, const trail_entry *entry, error *err)
{
    scan->ended = entry->sequence >= scan->head.sequence;
    return trail_lines_add(&((trail_export *)scan)->file, scan, entry, err);
}

static status send_part(task *t, call *c, error *err)
{
    trail_export *x = (trail_export *)t;
    BUFFER(lines);
    TRY(trail_scan_settle(c, &x->scan, err));
    if (x->scan.ended && !audit_same_mac(&x->file.last.mac, &x->scan.head.mac))
        return fail(err, STATUS_FAILED,
                    "the trail does not end as the vault left it\nsee: bursar audit verify");
    TRY(trail_lines_checkpoint(&x->file, c->v, x->scan.ended, &lines, err));
    put_bytes(c->reply, "lines", buffer_span(&lines));
    if (!x->scan.ended)
        return trail_scan_pause(c, &x->scan, err);
    put_int(c->reply, "first", x->file.start.sequence + 1);
    put_int(c->reply, "last", x->file.last.sequence);
    put_int(c->reply, "failing", x->file.failing);
    return call_record(c, EVENT_AUDIT_EXPORT, OUTCOME_OK, NULL, 0,
                       phrase_of("records %" PRId64 " to %" PRId64, x->file.start.sequence + 1,
                                 x->file.last.sequence)
                           .text,
                       err);
}

static void release(task *t)
{
    trail_export *x = (trail_export *)t;
    trail_lines_free(&x->file);
    trail_scan_free(&x->scan);
}

status op_audit_export(call *c, error *err)
{
    int64_t after = record_int(c->arguments, "after", 0);
    int64_t latest = audit_head(c->v).sequence;
    if (after < 0 || after >= latest)
        return fail(err, STATUS_USAGE, "no record follows %" PRId64 ": the latest is %" PRId64,
                    after, latest);
    NEW(trail_export, x,
        {.scan = {.task = {.finish = send_part, .release = release},
                  .visit = add_record,
                  .after = after}});
    TRY(trail_scan_start(c, &x->scan, err));
    if (x->scan.after > after)
        call_notice(c, "records up to %" PRId64 " are archived, and are not in this export",
                    x->scan.after);
    return STATUS_OK;
}

status op_audit_key(call *c, error *err)
{
    BUFFER(key);
    TRY(vault_public_key(c->v, &key, err));
    put_text(c->reply, "vault", c->v->id);
    put_bytes(c->reply, "public_key", buffer_span(&key));
    return STATUS_OK;
}
