/* What lies ahead of one open request for a job, worked out in short steps. */
#pragma once

#include "core/engine/requests.h"
#include "service/forecast/rehearsal.h"

enum { PINNED_PROGRAM, PINNED_SCRIPT, PINNED_FILES };

typedef struct {
    request r;
    job_terms terms;
    described_job described;
    struct {
        status outcome; /* of job_facts_of_path() */
        error words;
        phrase barrier; /* a folder on the way that the service may not enter */
    } files[PINNED_FILES];
    const file_term *blamed;
    size_t secrets_done;
    refusal first;
} prospect;

void prospect_free(prospect *p); /* and leaves it empty */

/* For a request in p->r that is approved. It may find a refusal at once. */
status prospect_begin(call *c, prospect *p, error *err);

/* Only the files of a signed approval are read, and all that is told of one is whether it is the
 * signed version. Reading blocks, and touches neither the vault nor the call. */
bool prospect_has_files(const prospect *p);
void prospect_read_files(prospect *p);

/* Each step looks at one more secret, for a refusal up to `last`. */
bool prospect_is_done(const prospect *p, int64_t now);
status prospect_step(call *c, prospect *p, int64_t last, error *err);

/* Appends the fields of its first refusal, if it has one. */
void prospect_put(const prospect *p, int64_t now, buffer *fields);
