/* Has callers inspected in the pool, so that none can hold up the event loop. */
#pragma once

#include "service/identity/job_facts.h"

typedef struct lookup lookup;

/* Called from pool_deliver(), and takes over the inspection. */
typedef void (*job_facts_done)(job_facts *in, void *context);

/* After pool_open(). `bursar` is the path of the one program that may speak for another. */
status lookups_open(const char *bursar, error *err);

/* Takes over the inspection, also on failure. *started is valid until `done` or the cancelling. */
status lookup_start(job_facts *in, job_facts_done done, void *context, lookup **started,
                    error *err);
void lookup_cancel(lookup *l);
