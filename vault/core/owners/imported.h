/* What earlier imports left in the vault, so that running one again adds nothing twice. Each
 * imported secret has a mark, with a print of the value that it was given and the places where that
 * stood. A place is a record of "file" (with its host), "key" and "ordinal".
 *
 * An owner may ask whether a value equals one that they imported, and about no other: that value
 * has already stood in a plain file, whereas any other must stay safe from guessing. */
#pragma once

#include "core/secrets/secrets.h"

enum { IMPORTED_VERSION = 1 };

/* Marks are rows of TABLE_STATE, with "name", "by", "tenure", "time", "fingerprint" and "places".
 */
#define MARK_PREFIX "imported/"
row_key imported_key(int64_t secret_id);

/* A print outlasts the value, so that a file is still known after any number of rotations. */
status imported_print(const fingerprinter *by, span value, digest *print, error *err);

/* Marks a new secret's first value as imported. */
status imported_mark(call *c, const secret *s, const digest *print, record places, error *err);

/* For a secret that imported_find() gave for this print. The first changes nothing, and appends to
 * `addition` what the second takes, which passes over a secret that has gone since. */
status imported_plan_places(vault *v, const secret *s, const digest *print, record places,
                            buffer *addition, error *err);
status imported_add_places(vault *v, record addition, error *err);

status imported_forget(vault *v, const secret *s, error *err);
