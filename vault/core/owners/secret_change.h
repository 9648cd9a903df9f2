/* What an owner changes of a secret with one command. Fields say where jobs and hooks send the
 * password, so while an approval for the secret is in force, a change of them waits for an officer.
 * So does a recipe for weak passwords, and a value that comes with either. */
#pragma once

#include "core/secrets/standby.h"

typedef struct {
    bool of_standby;
    record fields;                   /* texts by key; an empty one removes the field */
    const char *length, *characters; /* as recipe_change() takes them */
    enum { VALUE_KEPT, VALUE_NEW, VALUE_PREVIOUS } source;
    span value; /* under VALUE_NEW */
    bool is_generated;
    record petition; /* for the rules that the value or the recipe breaks */
} secret_change;

/* Gives *s the fields and the recipe that it would have, and stores nothing. */
status change_preview(secret *s, const secret_change *wanted, error *err);

/* Makes the change, or files the request for it. Records either, and writes the reply. */
status change_submit(call *c, secret *s, const secret_change *wanted, error *err);

/* For change_request.c: makes it, without a petition, under the request that was signed. */
status change_make(call *c, secret *s, const secret_change *wanted, int64_t signed_as, error *err);

/* change_request.c. Its id is then c->request. */
status change_file(call *c, const secret *s, const secret_change *wanted, error *err);

/* Replaces *changes with those that give back the fields of the previous value. It is left empty
 * unless they were changed together with that value. */
status change_of_rollback(vault *v, const secret *s, buffer *changes, error *err);
