/* Prepares one day's report in steps: stretches of the trail on another thread, and then a few of
 * the vault's rows at a time. */
#pragma once

#include "core/audit/trail_scan.h"

/* For those who wait for a report that nobody's call is preparing. It outlives the drafts. */
typedef struct {
    unsigned drafts; /* under way */
    int64_t done, total;
    error failure; /* of the latest, or empty */
} report_watch;

typedef struct {
    int64_t day;         /* its first second */
    int64_t reported;    /* see day_activity_new() */
    report_watch *watch; /* if NULL, the call's client is told the progress, and asks for more */
    /* Gets the report, and the last record that it covers. It may set another task. */
    status (*take)(call *c, int64_t day, record report, int64_t through, error *err);
} report_order;

/* Sets c->task. */
status report_draft_start(call *c, const report_order *order, error *err);
