/* What a report has found so far. Repeats are counted, so its size is bounded whatever happens. */
#pragma once

#include "evidence/events.h"
#include "evidence/report.h"
#include "store/trail.h"

typedef struct findings findings;

status findings_new(findings **made, error *err);
void findings_free(findings *f);
DEFINE_AUTO(findings, findings_free)

/* Any text but the detail may be NULL. `first` is 0 for a state, which has no time. */
typedef struct {
    finding_kind kind;
    const char *subject;
    int64_t uid;
    const char *actor;
    const char *program;
    int64_t request;
    const char *detail;
    int64_t count;
    int64_t first, last;
    const char *host, *host_user; /* of a fleet's member */
} finding;

finding finding_of_entry(finding_kind kind, const trail_entry *entry);

/* Copies it, or counts it with one that differs only in its times. */
status findings_add(findings *f, finding found, error *err);

/* Names the Unix users, which may take a while. */
void findings_name_users(findings *f);

/* Appends the report's fields "need_action" and "findings". */
void findings_put(const findings *f, buffer *report);
