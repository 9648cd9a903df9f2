/* The forms in which the daily report is read. Each escapes all that it shows. */
#pragma once

#include "evidence/report.h"

void report_write(record report, report_format format, buffer *out);

/* For the forms. */
void report_as_html(record report, buffer *out);
void report_as_csv(record report, buffer *out);
size_t findings_of_kind(record report, finding_kind kind);
void report_standing(record report, buffer *text); /* whether and by whom it is signed off */
