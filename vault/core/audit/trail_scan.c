#include "core/audit/trail_scan.h"

#include "core/audit/handlers.h"

const char *outcome_name(audit_outcome outcome)
{
    return outcome == OUTCOME_OK ? "ok" : outcome == OUTCOME_REFUSED ? "refused" : "failed";
}

static status find_row_before(trail_scan *scan, trail_reader *reader, error *err)
{
    scan->has_begun = true;
    scan->before = scan->anchor.last;
    if (scan->after <= scan->anchor.last.sequence)
        return STATUS_OK;
    return trail_reader_behind(reader, &scan->before.sequence, &scan->before.mac, err);
}

static status read_stretch(trail_scan *scan, error *err)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    if (scan->prepare)
        TRY(scan->prepare(scan, err));
    if (scan->ended)
        return STATUS_OK;
    TRY(trail_reader_new(scan->folder, scan->after, &reader, err));
    if (!scan->has_begun)
        TRY(find_row_before(scan, reader, err));
    scan->stop = false;
    for (int64_t read = 1; !scan->stop && !scan->ended; read++) {
        trail_entry entry;
        bool found;
        TRY(trail_reader_next(reader, &entry, &found, err));
        scan->ended = !found;
        if (!found)
            break;
        scan->after = entry.sequence;
        TRY(scan->visit(scan, &entry, err));
        scan->before = (trail_link){entry.sequence, entry.mac};
        scan->stop |= read == scan->most;
    }
    return STATUS_OK;
}

static void work(task *t)
{
    trail_scan *scan = (trail_scan *)t;
    scan->result = read_stretch(scan, &scan->failure);
    if (scan->result == STATUS_OK && scan->conclude)
        scan->result = scan->conclude(scan, &scan->failure);
}

/* A scan outlives one stretch while the next, or a session, holds it too. */
static void let_go(task *t)
{
    trail_scan *scan = (trail_scan *)t;
    if (--scan->holders == 0)
        scan->release(t);
}

static void let_go_of_paused(void *scan)
{
    let_go(scan);
}

void trail_scan_go_on(call *c, trail_scan *scan)
{
    scan->holders++;
    c->task = &scan->task;
}

status trail_scan_start(call *c, trail_scan *scan, error *err)
{
    scan->release = scan->task.release;
    scan->task.release = let_go;
    scan->task.work = work;
    scan->folder = c->v->host->folder;
    scan->head = audit_head(c->v);
    trail_scan_go_on(c, scan);
    TRY(audit_anchor(c->v, &scan->anchor, err));
    if (scan->anchor.last.sequence > 0 && scan->after < scan->anchor.last.sequence)
        scan->after = scan->anchor.last.sequence;
    return audit_key_copy(c->v, &scan->key, err);
}

status trail_scan_start_alone(vault *v, trail_scan *scan, error *err)
{
    call none = {.v = v};
    status result = trail_scan_start(&none, scan, err);
    if (result == STATUS_OK)
        v->host->start_task(&scan->task);
    else
        let_go(&scan->task);
    return result;
}

status trail_scan_pause(call *c, trail_scan *scan, error *err)
{
    int64_t first = scan->anchor.last.sequence;
    put_flag(c->reply, "more", true);
    put_int(c->reply, "done", scan->after > first ? scan->after - first : 0);
    put_int(c->reply, "total", scan->head.sequence - first);
    scan->holders++;
    return session_keep(c->session, let_go_of_paused, scan, err);
}

status op_audit_more(call *c, error *err)
{
    trail_scan *scan = session_kept(c->session, let_go_of_paused);
    if (!scan)
        return fail(err, STATUS_USAGE, "no reading of the trail is under way");
    trail_scan_go_on(c, scan);
    return session_keep(c->session, let_go_of_paused, NULL, err);
}

status trail_scan_result(const trail_scan *scan, error *err)
{
    if (scan->result != STATUS_OK)
        *err = scan->failure;
    return scan->result;
}

status trail_scan_settle(call *c, const trail_scan *scan, error *err)
{
    trail_anchor now;
    TRY(trail_scan_result(scan, err));
    TRY(audit_anchor(c->v, &now, err));
    if (now.last.sequence != scan->anchor.last.sequence)
        return fail(err, STATUS_UNAVAILABLE, "records were archived meanwhile\ntry again");
    return STATUS_OK;
}

bool trail_scan_is_intact(trail_scan *scan, const trail_entry *entry)
{
    return audit_follows(scan->key, &scan->before.mac, entry);
}

void trail_scan_free(trail_scan *scan)
{
    mac_key_freep(&scan->key);
    free(scan);
}
