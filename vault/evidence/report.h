/* The daily exception report (docs/reference/reports.md): a record with its JSON's fields. */
#pragma once

#include "base/record.h"

/* In the order in which a report lists them. */
typedef enum {
    FINDING_TRAIL,
    FINDING_HOST,
    FINDING_COMPROMISE,
    FINDING_CARD,
    FINDING_EMERGENCY,
    FINDING_RECOVERY,
    FINDING_LOCK_OUT,
    FINDING_FAILED_LOGINS,
    FINDING_REFUSED_FETCH,
    FINDING_UNUSUAL,
    FINDING_CLOCK,
    FINDING_DRIFT,
    FINDING_OVERDUE,
    FINDING_CHANGED_TWICE,
    FINDING_SHARED,
    FINDING_LAPSING,
    FINDING_ENDING,
    FINDING_UNUSED,
    FINDING_CHANGE,
    FINDING_KINDS,
} finding_kind;

typedef struct {
    const char *id; /* stable, for JSON and CSV */
    const char *title;
    const char *clause;
    bool needs_action; /* else it is for information; these come last */
    const char *advice;
} finding_words;

extern const finding_words finding_kinds[FINDING_KINDS];

/* Takes findings off *rest up to the next of this kind. */
bool finding_next(record *rest, finding_kind kind, record *finding);

/* Appends who asked and when, as "user batch, /opt/pay/run, 3 times from 02:00:00 to 02:10:00". */
void finding_circumstances(record report, record finding, buffer *text);

/* Each appends one line, without its end and not yet escaped. */
void report_headline(record report, buffer *text);
void report_totals(record report, buffer *text);
void finding_summary(record finding, buffer *text);

typedef enum { REPORT_TEXT, REPORT_JSON, REPORT_CSV, REPORT_HTML, REPORT_FORMATS } report_format;
status report_format_named(const char *name, report_format *format, error *err);

/* Appends the body that the ISM signs: every finding, and a note if there is one. */
void report_statement(record report, const char *signer, const char *note, buffer *body);
#define PURPOSE_SIGN_OFF "sign-off"
