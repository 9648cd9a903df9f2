/* Ends approvals that go unused for `approval_idle_days`, 6.a(8). None ends before notice of that
 * has stood for DAYS_OF_NOTICE, whatever the setting, the clock or the trail have done. */
#pragma once

#include "core/oversight/notifications.h"

typedef struct {
    int64_t given; /* 0 if there is no notice */
    int64_t lapses;
    int64_t settled_by; /* once it is due: the record by which all use until then had arrived */
    char waits_for[LIMIT_HOST_NAME + 1]; /* or else a host that has yet to send its records */
} lapse_notice;

status lapse_notice_load(vault *v, int64_t approval, lapse_notice *n, error *err);
