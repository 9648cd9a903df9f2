/* Reads the committed trail in order on another thread, so that no fetch waits for it.
 *
 * Put a trail_scan first in a struct that holds what `visit` needs and gathers. Fill in `visit`,
 * `task.finish` and `task.release`, and hand it to trail_scan_start(). `finish` begins with
 * trail_scan_result(), and `release` calls trail_scan_free(). */
#pragma once

#include "core/call.h"

typedef struct trail_scan trail_scan;

struct trail_scan {
    task task;
    /* On the other thread. The entry's texts last until it returns. */
    status (*visit)(trail_scan *scan, const trail_entry *entry, error *err);
    int64_t after; /* starts after this record; ends as the last one visited */
    int64_t most;  /* stop after this many records; 0 for no limit */
    bool stop;     /* set by `visit` to stop after its entry */
    bool ended;    /* nothing follows `after` */

    const char *folder;
    status result;
    error failure;
};

/* Makes it the call's task, which owns it from here on, also after a failure. */
status trail_scan_start(call *c, trail_scan *scan, error *err);
status trail_scan_result(const trail_scan *scan, error *err);
void trail_scan_free(trail_scan *scan); /* what it holds, and the struct that it begins */

/* "ok", "refused" or "failed". */
const char *outcome_name(audit_outcome outcome);
