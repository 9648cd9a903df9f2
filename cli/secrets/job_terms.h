/* Compares jobs by their terms, and writes them as a manifest. */
#pragma once

#include "base/text.h"
#include "oversight/known_jobs.h"

/* What an officer would have to sign anew for, such as "script, user". Empty if nothing. */
phrase job_changes(const job_terms *old, const job_terms *wanted);

/* Whether it runs as the same user from the same paths on the same hosts, with the same secrets. */
bool job_is_alike(const job_terms *old, const job_terms *wanted);

/* Appends a manifest of those that are approved. */
void job_list_write(job_list jobs, buffer *manifest);
