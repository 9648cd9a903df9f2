/* What each job usually does, and where a day departs from that (docs/reference/reports.md). A job
 * is here a Unix user who fetches one secret. */
#pragma once

#include "core/audit/findings.h"

enum { HISTORY_DAYS = 30 };

typedef struct habits habits;

status habits_new(int64_t day, habits **made, error *err); /* the day's first second */
void habits_free(habits *h);
DEFINE_AUTO(habits, habits_free)

/* Takes each successful fetch. Those outside the day and its history are passed over. */
void habits_take(habits *h, const trail_entry *fetch);

/* A job's silence counts only once the day is complete. */
status habits_judge(habits *h, bool is_complete, findings *found, error *err);
