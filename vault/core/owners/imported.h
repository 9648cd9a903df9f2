/* What earlier imports left in the vault, so that running one again adds nothing twice.
 *
 * An owner may ask whether a value equals one that they imported, and about no other: that value
 * has already stood in a plain file, whereas any other must stay safe from guessing. */
#pragma once

#include "core/secrets/secrets.h"

/* Marks a new secret's first value as imported, makes it due for rotation, and saves it. */
status imported_mark(call *c, secret *s, error *err);
status imported_forget(vault *v, const secret *s, error *err);

/* A snapshot of the caller's imported values, and of the job requests for one Unix user. */
typedef struct {
    buffer values;
    buffer requests;
} imported_index;

/* A NULL user stands for any. */
status imported_index_build(call *c, const char *user, imported_index *index, error *err);
void imported_index_free(imported_index *index);

/* The secret that was imported with this value, and has this name unless that is NULL. If there is
 * none, s->id is 0. */
status imported_find(call *c, const imported_index *index, span value, const char *name, secret *s,
                     error *err);

typedef enum { NOT_REQUESTED, REQUESTED, APPROVED } request_progress;
request_progress imported_progress(const imported_index *index, const secret *s);
