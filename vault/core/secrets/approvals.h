/* Approvals for jobs. The signed text is the approval, and a grant leads a fetch to it. */
#pragma once

#include "core/secrets/grants.h"

/* Visits the secret's current approvals for whoever has this uid now, and then those for any user.
 */
status approvals_visit(call *c, const secret *s, const char *use, uid_t uid, grant_visitor visit,
                       void *state, error *err);

/* The verified approval that covers this caller and secret, if there is one. One with conditions
 * is found only once the caller's job is known. */
status approval_find(call *c, const secret *s, approval *found, error *err);

/* Fails with the words for a caller, whose job is known, that no approval covers. */
status approval_refusal(call *c, const char *name, const secret *s, error *err);

/* Appends the paths pinned by the approvals that might cover this caller, each with its NUL. */
status approvals_list_pinned(call *c, const secret *s, buffer *paths, error *err);

/* Appends, as a list with this name, the ids of the approvals in force for a secret. */
void approvals_put_ids(vault *v, const secret *s, const char *name, buffer *fields);

/* The record of a fetch says so when its approval has less than this left, and the journal's copy
 * of that record is a warning. */
#define ENDING_SOON (14 * DAY)
#define ENDS_SOON_WORDS "; its approval ends on "
