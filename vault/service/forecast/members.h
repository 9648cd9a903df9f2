/* What a forecast knows of a fleet: at the authority, the hosts that are in trouble, and on a
 * member, the approvals that came but were never granted. */
#pragma once

#include "service/forecast/prospect.h"

typedef struct {
    row_key key;
    bool is_done;
    buffer troubled;
    buffer old; /* names of hosts that run release 1, each with its NUL */
    size_t warnings;
} host_survey;

/* Looks at one more host. */
status host_survey_step(vault *v, host_survey *survey, error *err);

/* Takes the trouble of a host that the approval covers, if that comes first, and by `last`. */
void host_survey_apply(vault *v, const host_survey *survey, prospect *p, int64_t last);

/* The same for what a host of release 1 cannot do. If the job may well run, that is a warning. */
status host_survey_apply_old(call *c, host_survey *survey, prospect *p, error *err);

/* The prefix, in TABLE_FLEET, of the approvals that have come to a member. The id follows. */
row_key member_approvals_prefix(void);

/* For one of those that is not in force here: appends its text and why not, or nothing if it has
 * merely ended. */
status member_put_ungranted(vault *v, int64_t id, buffer *fields, error *err);
