/* The vault's pending and approved requests for jobs and hooks. */
#pragma once

#include "login/login.h"
#include "wire/request_forms.h"

typedef struct {
    job_terms terms;
    bool is_pending;
    bool is_closed;   /* by an answer since the list was loaded */
    bool is_own;      /* the caller may withdraw it */
    bool is_replaced; /* by a later one that is approved too */
    bool is_declared; /* for `apply`: a job of the manifests accounts for it */
} known_job;

typedef TERM_LIST(known_job) job_list; /* by id */
void job_list_free(job_list *jobs);
status job_list_load(login *l, job_list *jobs, error *err);
known_job *job_list_find(job_list jobs, int64_t id); /* or NULL */

/* By number, so that a secret which was removed and made again counts as another. */
size_t jobs_count_shared_secrets(const job_terms *one, const job_terms *other);

/* The term that was asked for, in seconds. */
int64_t job_term(const job_terms *t);
