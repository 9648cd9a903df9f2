/* Runs the fetch's own decision at a later time, for a caller that is described instead of
 * inspected. What the vault would do meanwhile is done in a step that is always undone. */
#pragma once

#include "core/engine/unix_user.h"
#include "core/secrets/secrets.h"

/* For a job whose uid cannot be known here: a unit's, or one on another host. */
#define UNKNOWN_UID ((uid_t)-2)

typedef struct {
    const job_terms *terms;
    uid_t uid;
    caller_job job;
    int64_t lapses;    /* when its approval will, if notice of that stands; else 0 */
    bool is_elsewhere; /* on members of this authority's fleet */
} described_job;

/* docs/reference/forecast.md lists the kinds. */
typedef struct {
    char kind[32]; /* empty if nothing is refused */
    int64_t time;
    error words;
    char secret[LIMIT_NAME + 1];
    char host[LIMIT_HOST_NAME + 1];
    phrase clauses; /* that a waiver would have to name */
} refusal;

#define NO_APPROVAL "unapproved" /* a kind that the caller goes on to explain */

void refusal_set(refusal *r, const char *kind, int64_t time, const char *format, ...)
    PRINTF_LIKE(4);

/* The first refusal of this secret from now up to `last`, if there is one. */
status rehearse(call *c, const described_job *d, const char *name, int64_t last, refusal *first,
                error *err);
