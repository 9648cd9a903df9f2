/* What an approval can require of a job beside its Unix user (docs/reference/callers.md).
 * Conditions are a record with any of: unit, program, script, and for each of those two the
 * fields KIND_sha256 and KIND_links. */
#pragma once

#include "core/engine/caller.h"
#include "wire/request_forms.h"

/* Checks those fields of a request's arguments, and puts them into its terms. */
status conditions_take(record arguments, job_terms *t, error *err);
status conditions_put(const job_terms *t, buffer *conditions, error *err);

/* Appends the paths that they pin, as a caller's `pinned` takes them. */
void conditions_list_pinned(record conditions, buffer *paths);

/* From worst to best, so that a refusal can explain the nearest miss. */
typedef enum {
    FIT_OTHER_UNIT,
    FIT_OTHER_FILE,
    FIT_UNTRUSTED_INTERPRETER,
    FIT_PROGRAM_CHANGED,
    FIT_SCRIPT_CHANGED,
    FIT_MET,
} fit;

fit conditions_fit(record conditions, const caller_job *job);
