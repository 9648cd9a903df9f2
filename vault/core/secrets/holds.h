/* Holds stop releases that an approval would allow: of one secret, or to one Unix user. Each has a
 * cause, a short word by which the module that placed it lifts it. */
#pragma once

#include "core/engine/unix_user.h"
#include "core/secrets/secrets.h"

#define COMPROMISE_HOLD "compromised"
#define ROTATION_HOLD "rotation"

typedef struct {
    status code;        /* what the job gets */
    const char *reason; /* and is told */
    int64_t wait_until; /* if set, a fetch waits for the hold to be lifted, up to this time */
    /* Of a hold on a user: */
    const char *user;     /* its name, since the uid may pass to another; NULL for the uid alone */
    int64_t first_spared; /* it stops the approvals with lower ids, or all if this is 0 */
    /* Of a rotation's hold: */
    const char *secret;
    bool is_precaution; /* the hook has not been told to change anything yet */
} hold;

status hold_secret(vault *v, const secret *s, const char *cause, const hold *h, error *err);
status hold_lift_secret(vault *v, const secret *s, const char *cause, error *err);
bool hold_is_on_secret(vault *v, const secret *s, const char *cause);
status holds_lift_all(vault *v, const secret *s, error *err);

/* A hold on a user has the key "user/<uid>/<cause>". A member of a fleet is told only the name, and
 * needs no user database for that: with ANY_USER, the key is "user/named/<name>/<cause>". */
#define USER_HOLDS "user/"
row_key hold_user_key(uid_t uid, const char *name, const char *cause);
uid_t hold_uid(const row_key *key); /* of the first form */
status hold_put(vault *v, const row_key *key, const hold *h, error *err);
status hold_get(vault *v, const row_key *key, buffer *row, hold *h, error *err); /* h borrows */

/* Fails as the first hold says that stops the approval with this id. `user` has the uid that asks,
 * and the name that the approval gives it, if any. */
status holds_check_user(call *c, const secret *s, const unix_user *user, int64_t id, error *err);

/* The same, and then for the holds on the secret. Sets c->retry_ms if that is one to wait for. */
status holds_check(call *c, const secret *s, const unix_user *user, int64_t id, error *err);

/* Appends the reasons of a secret's holds as a list with this name, if it has any. */
status holds_put_reasons(vault *v, const secret *s, const char *name, buffer *fields, error *err);
