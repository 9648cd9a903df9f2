/* Approvals for jobs. The signed text is the approval; a grant is a row that leads a fetch to it,
 * under "<secret's id>/fetch/<uid or any>/<request>", and stands only while the approval is in
 * force. Grants are made from the signed text alone. */
#pragma once

#include "core/engine/requests.h"
#include "core/secrets/secrets.h"

#define ANY_USER ((uid_t)-1) /* only beside a unit */

typedef struct {
    int64_t id; /* 0 if there is none */
    int64_t until;
    uid_t uid;
    bool has_conditions;
    int64_t replaces; /* the approval that it renews, or 0 */
} approval;

/* The verified approval that covers this caller and secret, if there is one. One with conditions
 * is found only once the caller's job is known. */
status approval_find(call *c, const secret *s, approval *found, error *err);

/* Fails with the words for a caller, whose job is known, that no approval covers. */
status approval_refusal(call *c, const char *name, const secret *s, error *err);

/* Appends the paths pinned by the approvals that might cover this caller, each with its NUL. */
status approvals_list_pinned(call *c, const secret *s, buffer *paths, error *err);

/* A renewal's first fetch shows that the new version is deployed, and ends what it renews. */
status approval_end_replaced(call *c, const secret *s, const approval *renewal, error *err);

row_key grant_key(const secret *s, uid_t uid, int64_t request_id);

/* Appends, as a list with this name, the ids of the approvals in force for a secret. */
void approvals_put_ids(vault *v, const secret *s, const char *name, buffer *fields);
