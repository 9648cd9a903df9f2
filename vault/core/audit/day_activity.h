/* What the trail says of one day: its totals, its exceptions, and what has been in use. */
#pragma once

#include "core/audit/report_unusual.h"

typedef struct day_activity day_activity;

/* A record from an earlier day belongs to this one if it came after `reported`, the last record
 * that the report before saw. Else setting the clock back would hide it. Borrows `found`. */
status day_activity_new(int64_t day, int64_t reported, findings *found, day_activity **made,
                        error *err);
void day_activity_free(day_activity *a);
DEFINE_AUTO(day_activity, day_activity_free)

/* Takes every record, and then draws the conclusions that need them all. */
status day_activity_take(day_activity *a, const trail_entry *entry, error *err);
status day_activity_judge(day_activity *a, bool is_complete, error *err);

/* On the day or in its history: a fetch under this approval; of this secret, or a login. */
bool day_activity_used_approval(const day_activity *a, int64_t id);
bool day_activity_used_name(const day_activity *a, const char *name);

/* Appends the report's totals and "hours". */
void day_activity_put(const day_activity *a, buffer *report);
