/* Runs inspections on threads of their own, so that no caller can hold up the event loop, and no
 * user can take all the threads. Call these from one thread. */
#pragma once

#include "service/identity/inspection.h"

typedef struct inspector inspector;
typedef struct errand errand;

/* Called from inspector_deliver(), and takes over the inspection. */
typedef void (*inspection_done)(inspection *in, void *context);

/* `bursar` is the path of the one program that may speak for another. */
status inspector_new(const char *bursar, inspector **made, error *err);
void inspector_free(inspector *i);

/* Becomes readable when there is something to deliver. */
int inspector_fd(const inspector *i);
void inspector_deliver(inspector *i);

/* Takes over the inspection, also on failure. *started is valid until `done` or the cancelling. */
status inspector_start(inspector *i, inspection *in, inspection_done done, void *context,
                       errand **started, error *err);
void inspector_cancel(inspector *i, errand *e);
