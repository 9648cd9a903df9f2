/* Reads the committed trail in order on another thread, so that no fetch waits for it.
 *
 * Put a trail_scan first in a struct that holds what `visit` needs and gathers. Fill in `visit`,
 * `task.finish` and `task.release`, and hand it to trail_scan_start(). `finish` begins with
 * trail_scan_result() or trail_scan_settle(), and `release` calls trail_scan_free(). */
#pragma once

#include "core/engine/call.h"
#include "core/engine/trail_chain.h"

typedef struct trail_scan trail_scan;

struct trail_scan {
    task task;
    /* On the other thread. The entry's texts last until it returns. */
    status (*visit)(trail_scan *scan, const trail_entry *entry, error *err);
    /* Optional, and there too: before and after each stretch that has not failed. */
    status (*prepare)(trail_scan *scan, error *err);
    status (*conclude)(trail_scan *scan, error *err);
    int64_t after; /* starts after this record; ends as the last one visited */
    int64_t most;  /* records in one stretch; 0 for no limit */
    bool stop;     /* set by `visit` to end the stretch after its entry */
    bool ended;    /* nothing follows, or `visit` wants no more: further stretches read nothing */

    /* As the trail was at the start. Archived records are never visited. */
    trail_anchor anchor;
    trail_link head;
    trail_link before; /* the row before the one being visited, as stored */
    mac_key *key;

    /* The scan's own. */
    const char *folder;
    void (*release)(task *t);
    unsigned holders;
    bool has_begun;
    status result;
    error failure;
};

/* A stretch that is short enough for progress to be shown. */
enum { TRAIL_STRETCH = 50000 };

/* Makes it the call's task, which owns it from here on, also after a failure. */
status trail_scan_start(call *c, trail_scan *scan, error *err);
status trail_scan_start_alone(vault *v, trail_scan *scan, error *err); /* for no call */
status trail_scan_result(const trail_scan *scan, error *err);
void trail_scan_free(trail_scan *scan); /* what it holds, and the struct that it begins */

/* Its result, or a failure if archiving has taken records from under it. */
status trail_scan_settle(call *c, const trail_scan *scan, error *err);

/* For `visit`: whether the entry is what the vault wrote after the row before it. */
bool trail_scan_is_intact(trail_scan *scan, const trail_entry *entry);

/* For `finish`: reads the next stretch at once, and then calls `finish` again. */
void trail_scan_go_on(call *c, trail_scan *scan);

/* The same, but once the client has sent "audit.more". This reply tells it the progress. */
status trail_scan_pause(call *c, trail_scan *scan, error *err);

/* "ok", "refused" or "failed". */
const char *outcome_name(audit_outcome outcome);
