#include "core/trail_scan.h"

const char *outcome_name(audit_outcome outcome)
{
    return outcome == OUTCOME_OK ? "ok" : outcome == OUTCOME_REFUSED ? "refused" : "failed";
}

static status read_entries(trail_scan *scan, error *err)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    TRY(trail_reader_new(scan->folder, scan->after, &reader, err));
    for (int64_t read = 0; !scan->stop && (scan->most == 0 || read < scan->most); read++) {
        trail_entry entry;
        bool found;
        TRY(trail_reader_next(reader, &entry, &found, err));
        scan->ended = !found;
        if (!found)
            break;
        scan->after = entry.sequence;
        TRY(scan->visit(scan, &entry, err));
    }
    return STATUS_OK;
}

static void work(task *t)
{
    trail_scan *scan = (trail_scan *)t;
    scan->result = read_entries(scan, &scan->failure);
}

status trail_scan_start(call *c, trail_scan *scan, error *err)
{
    (void)err;
    scan->task.work = work;
    scan->folder = c->v->host->folder;
    c->task = &scan->task;
    return STATUS_OK;
}

status trail_scan_result(const trail_scan *scan, error *err)
{
    if (scan->result != STATUS_OK)
        *err = scan->failure;
    return scan->result;
}

void trail_scan_free(trail_scan *scan)
{
    free(scan);
}
