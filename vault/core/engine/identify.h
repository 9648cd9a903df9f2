/* How a handler learns who is calling. Each of these fails in a way that has the service find out,
 * and then run the call afresh; until then nothing is changed or recorded. */
#pragma once

#include "core/engine/call.h"

/* Succeeds once c->who.job is known. Of the job's files, those are hashed whose paths were added to
 * c->who.pinned before: see conditions_list_pinned(). */
status identify_job(call *c, error *err);

/* Succeeds once the process that was inspected has shown that it is the one asking. Call it before
 * granting anything on the strength of c->who.job. After a bad proof that job is empty. */
status identify_proof(call *c, error *err);
