/* The stored reports, and the schedule on which the service prepares them.
 *
 * A day's report is the row of TABLE_REPORTS under its date. Rows under "<date>~<number>" are its
 * earlier editions: a day so far that was signed off, or a report from while the clock was ahead.
 */
#pragma once

#include "core/audit/report_draft.h"

typedef struct {
    int64_t next_day; /* the first without a report; never after today */
    int64_t reported; /* the last record that the latest report saw */
} report_schedule;

int64_t day_of(int64_t time); /* its first second */
status reports_schedule(vault *v, report_schedule *schedule, error *err);

/* Sees to it that missed days are being prepared, for someone who waits for one. */
status reports_hurry(vault *v, const report_watch **watch, error *err);

/* A signed-off row ends with the field "evidence", which only an auditor asks for. */
record report_without_evidence(record row);

status report_keep_edition(vault *v, const char *date, const buffer *report, error *err);

/* Leaves *report empty if no earlier edition of that day is signed off. */
status report_latest_signed_edition(vault *v, const char *date, buffer *report, error *err);

/* The first day whose records a report may still read. */
status reports_need_records_from(vault *v, int64_t *day, error *err);
