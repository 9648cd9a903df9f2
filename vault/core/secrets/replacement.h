/* An approval that replaces another, as a renewal does. Its first fetch shows that the new version
 * is deployed, and ends the old approval: at once, or after the span that its text names. */
#pragma once

#include "core/secrets/grants.h"

/* Checks the argument "keep_old", if there is one, and puts it into terms that replace an
 * approval in force. */
status replacement_take(call *c, record arguments, job_terms *t, error *err);

/* For each time that a job or a hook gets `s` under `served`. Only the first costs anything. */
status replacement_follow_use(call *c, const secret *s, const char *use, const approval *served,
                              error *err);
