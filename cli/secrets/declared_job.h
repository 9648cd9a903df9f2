/* A job that a manifest declares, and the request that would ask for it. */
#pragma once

#include "base/text.h"
#include "frame/command.h"
#include "wire/request_forms.h"

typedef enum { PLAN_NOTHING, PLAN_WAIT, PLAN_NEW, PLAN_CHANGE, PLAN_RENEW } plan_action;

typedef struct {
    record section; /* see manifest.h */
    const char *name;
    buffer request;
    job_terms wanted; /* as the service would word them */
    plan_action action;
    int64_t based_on; /* the request or approval that it is, or would replace */
    phrase why;
} declared_job;

void declared_job_free(declared_job *job);

/* Makes job->request, as `bursar request` would with the section's keys for options. */
status declared_job_compose(const invocation *in, declared_job *job, error *err);

/* Adds the error as a problem, at the line of the key that it speaks of, or else of the section. */
void declared_job_blame(const declared_job *job, const error *cause, buffer *problems);
