/* Runs inspections on threads of their own, so that no caller can hold up the event loop, and no
 * user can take all the threads. Call these from one thread. */
#pragma once

#include "service/identity/job_facts.h"

typedef struct lookup_threads lookup_threads;
typedef struct queued_lookup queued_lookup;

/* Called from lookup_threads_deliver(), and takes over the inspection. */
typedef void (*job_facts_done)(job_facts *in, void *context);

/* `bursar` is the path of the one program that may speak for another. */
status lookup_threads_new(const char *bursar, lookup_threads **made, error *err);
void lookup_threads_free(lookup_threads *i);

/* Becomes readable when there is something to deliver. */
int lookup_threads_fd(const lookup_threads *i);
void lookup_threads_deliver(lookup_threads *i);

/* Takes over the inspection, also on failure. *started is valid until `done` or the cancelling. */
status lookup_threads_start(lookup_threads *i, job_facts *in, job_facts_done done, void *context,
                            queued_lookup **started, error *err);
void lookup_threads_cancel(lookup_threads *i, queued_lookup *e);
