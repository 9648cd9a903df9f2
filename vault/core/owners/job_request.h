/* Requests on behalf of a job, and the grants that follow approval. */
#pragma once

#include "core/owners/handlers.h"
#include "core/secrets/approvals.h"

/* Files a request from the fields of the operation "request": names, user, reason, expires, and
 * those of conditions.h. */
status job_request_file(call *c, record arguments, int64_t *id, error *err);

/* The Unix user that a statement names, or ANY_USER. */
status job_request_user(span statement, uid_t *uid, error *err);

/* For another kind of request with a job's terms, which are added after those in *terms. */
typedef row_key (*grant_namer)(const secret *s, uid_t uid, int64_t request_id);
status job_request_file_as(call *c, const request_kind *kind, buffer *terms, record arguments,
                           int64_t replaces, int64_t *id, error *err);
status job_request_write_grant(const request *r, buffer *row, error *err);
status job_request_grant(call *c, const request *r, grant_namer key_for, error *err);
status job_request_withdraw(call *c, const request *r, grant_namer key_for, error *err);
