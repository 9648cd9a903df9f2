/* A grant is a row that leads a caller to an approval, and stands only while that is in force. Its
 * key is "<secret's id>/<use>/<uid or any>/<request>". Grants are made from the signed text alone,
 * and serve only while their Unix user is the one that the text names. */
#pragma once

#include "core/engine/requests.h"
#include "core/engine/unix_user.h"
#include "core/secrets/secrets.h"

#define GRANT_TO_FETCH "fetch"
#define GRANT_TO_ROTATE "rotate"

typedef struct {
    int64_t id; /* 0 if there is none */
    int64_t until;
    unix_user user;
    bool has_conditions;
    char job[LIMIT_NAME + 1]; /* its name, or empty */
    int64_t replaces;         /* the approval that its first fetch is yet to end, or 0 */
} approval;

row_key grant_key(const secret *s, const char *use, uid_t uid, int64_t request_id);
int64_t grant_request(const row_key *key);

/* Appends the row that all grants of an approval have, and watches its user. */
status grant_write(vault *v, const job_terms *t, const unix_user *user, buffer *row, error *err);

typedef status (*grant_visitor)(call *c, const approval *a, record conditions, void *state,
                                error *err);

/* Visits the secret's current grants for this use: to one uid or ANY_USER, or to all if NULL. */
status grants_visit(call *c, const secret *s, const char *use, const uid_t *uid,
                    grant_visitor visit, void *state, error *err);

/* For a refusal: appends a line if an approval was for an earlier holder of the user's name or uid.
 */
status grants_explain_former_user(call *c, const secret *s, const char *use, const unix_user *user,
                                  error *words, error *err);
