/* What earlier imports left in the vault, so that running one again adds nothing twice. Each
 * imported secret has a mark, with a fingerprint of the value that it was given and the places
 * where that stood. A place is a record of "file" (with its host), "key" and "ordinal".
 *
 * An owner may ask whether a value equals one that they imported, and about no other: that value
 * has already stood in a plain file, whereas any other must stay safe from guessing. */
#pragma once

#include "core/secrets/secrets.h"

/* Marks a new secret's first value as imported, makes it due for rotation, and saves it. */
status imported_mark(call *c, secret *s, span value, record places, error *err);

/* For a secret that imported_find() gave for this value. */
status imported_add_places(vault *v, const secret *s, span value, record places, error *err);

status imported_forget(vault *v, const secret *s, error *err);

/* One place of one mark, or a mark that has none. */
typedef struct {
    digest of_value; /* these two come first, and are compared as one */
    digest of_place; /* zeros if there is none */
    int64_t ordinal;
    int64_t id;
    size_t name_at; /* in the index's texts */
    size_t file_at;
    size_t key_at;
    bool is_legacy; /* made by release 1, which kept no places */
} imported_entry;

/* A snapshot of the caller's marks, and of the job requests for one Unix user. */
typedef struct {
    buffer entries;  /* by value and place */
    buffer numbered; /* pointers to those, by value and id */
    buffer placed;   /* and by place */
    buffer texts;
    buffer requests;
} imported_index;

/* A NULL user stands for any. */
status imported_index_build(call *c, const char *user, imported_index *index, error *err);
void imported_index_free(imported_index *index);

const char *imported_text(const imported_index *index, size_t at);

typedef struct {
    const imported_entry *each;
    size_t count;
} imported_entries;

/* Those with this value, and at this place, in the order of its file, unless the place is empty. */
status imported_with_value(vault *v, const imported_index *index, span value, record place,
                           imported_entries *found, error *err);

/* One at this place, whatever its value, or NULL. */
status imported_at_place(const imported_index *index, record place, const imported_entry **found,
                         error *err);

/* Leaves s->id 0 if the secret has gone since, or is no longer the caller's. */
status imported_secret(call *c, const imported_index *index, const imported_entry *entry, secret *s,
                       error *err);

/* The secret of this name, if it was imported with this value. Else s->id is 0. */
status imported_find(call *c, const imported_index *index, span value, const char *name, secret *s,
                     error *err);

typedef enum { NOT_REQUESTED, REQUESTED, APPROVED } request_progress;
request_progress imported_progress(const imported_index *index, const secret *s);

/* Appends "name", "state" and "approved". */
status imported_describe(vault *v, const imported_index *index, const secret *s, buffer *fields,
                         error *err);
