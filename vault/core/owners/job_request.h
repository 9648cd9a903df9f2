/* Requests on behalf of a job, and the grants that follow approval. */
#pragma once

#include "core/owners/handlers.h"
#include "core/secrets/approvals.h"

/* Files a job's or a rotation's request from the fields of the operation "request": names, user,
 * hosts, groups, reason, petition, and those of conditions.h. Its id is then c->request. */
status job_request_file(call *c, const request_kind *kind, record arguments, error *err);

/* The steps of both kinds. */
status job_request_restate(call *c, any_terms *t, error *err);
status job_request_grant(call *c, const request *r, const any_terms *t, error *err);
status job_request_withdraw(call *c, const request *r, const any_terms *t, error *err);

/* After "<secret's id>/" and before the request's id: a grant for hosts of the fleet, which leads
 * no caller here to an approval. */
#define HOSTS_GRANT "hosts/"

status job_request_drop(call *c, const request *r, const any_terms *t, error *err);
