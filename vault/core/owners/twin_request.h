/* Files a job's request, unless the same person has an equal one pending. */
#pragma once

#include "core/engine/requests.h"

/* Either way c->request is then the id. Equal means all the terms, the ticket and the end as it was
 * typed, since "90d" is another moment each time. */
status request_file_once(call *c, const request_kind *kind, job_terms *t, const char *subject,
                         error *err);
