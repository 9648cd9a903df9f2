/* What the vault's own rows add to a report: overdue and shared passwords, approvals and waivers
 * that are about to end or unused, and officers whom a recovery is appointing. */
#pragma once

#include "core/audit/day_activity.h"
#include "core/audit/sharing.h"

typedef struct {
    int64_t moment; /* the day's last second, or now */
    const day_activity *activity;
    findings *found;
    sharing *passwords;
    size_t table; /* these two are where it has got to; start them empty */
    row_key key;
} day_standing;

/* Looks at a few more rows, so that the loop is soon free again. */
status day_standing_step(day_standing *s, vault *v, bool *is_done, error *err);
