/* The forms in which the daily report is read. Each escapes all that it shows. */
#pragma once

#include "evidence/report.h"
#include "frame/command.h"

status format_chosen(const invocation *in, report_format *format,
                     error *err); /* --format, --json */

void report_write(record report, report_format format, buffer *out);

/* For the forms. */
void report_as_html(record report, buffer *out);
void report_as_csv(record report, buffer *out);
size_t findings_of_kind(record report, finding_kind kind);
void report_standing(record report, buffer *text); /* whether and by whom it is signed off */

/* For the inventory's forms too. A list of columns ends with NULL. */
void csv_add_header(buffer *out, const char *const *columns);
void csv_add_row(buffer *out, const char *const *columns, record row);
void html_begin_page(buffer *out); /* leaves its head open */
void html_add_between(buffer *out, const char *before, const char *text, const char *after);
