/* Holds stop releases that an approval would allow: of one secret, or to one Unix user. Each has a
 * cause, a short word by which the module that placed it lifts it. */
#pragma once

#include "core/secrets/secrets.h"

typedef struct {
    status code;        /* what the job gets */
    const char *reason; /* and is told */
    int64_t wait_until; /* if set, a fetch waits for the hold to be lifted, up to this time */
} hold;

status hold_secret(vault *v, const secret *s, const char *cause, const hold *h, error *err);
status hold_lift_secret(vault *v, const secret *s, const char *cause, error *err);
bool hold_is_on_secret(vault *v, const secret *s, const char *cause);
status holds_lift_all(vault *v, const secret *s, error *err);

status hold_user(vault *v, uid_t uid, const char *cause, const hold *h, error *err);
status hold_lift_user(vault *v, uid_t uid, const char *cause, error *err);

/* Fails as the first hold on this secret or this caller says, and sets c->retry_ms if that is one
 * to wait for. */
status holds_check(call *c, const secret *s, error *err);

/* Appends the reasons of a secret's holds as a list with this name, if it has any. */
status holds_put_reasons(vault *v, const secret *s, const char *name, buffer *fields, error *err);
