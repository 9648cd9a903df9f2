/* Approvals for jobs. The signed text is the approval; a grant is a row that leads a fetch to it,
 * under "<secret's id>/fetch/<uid>/<request>", and stands only while the approval is in force. */
#pragma once

#include "core/secrets.h"

typedef struct {
    int64_t id; /* 0 if there is none */
    int64_t until;
} approval;

/* The verified approval that covers this caller and secret, if there is one. */
status approval_find(call *c, const secret *s, approval *found, error *err);

/* Files a request from the fields of the operation "request": names, user, reason, expires. */
status job_request_file(call *c, record arguments, int64_t *id, error *err);

/* Appends, as a list with this name, the ids of the approvals in force for a secret. */
void approvals_put_ids(vault *v, const secret *s, const char *name, buffer *fields);
