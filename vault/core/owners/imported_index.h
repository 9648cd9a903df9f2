/* Finds the caller's earlier imports by value, place and name: see imported.h. */
#pragma once

#include "core/owners/imported.h"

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

/* Makes the index for the call's argument "user", or for any, as the call's task. `next` goes on
 * with the call, and takes the index out of *made. */
typedef status (*after_indexing)(call *c, imported_index *made, error *err);
status imported_index_start(call *c, after_indexing next, error *err);
void imported_index_free(imported_index *index);

const char *imported_text(const imported_index *index, size_t at);

typedef struct {
    const imported_entry *each;
    size_t count;
} imported_entries;

/* Those with this value, and at this place, in the order of its file, unless the place is empty. */
status imported_with_value(const imported_index *index, const digest *print, record place,
                           imported_entries *found, error *err);

/* One at this place, whatever its value, or NULL. */
status imported_at_place(const imported_index *index, record place, const imported_entry **found,
                         error *err);

/* Leaves s->id 0 if the secret has gone since, or is no longer the caller's or their team's. */
status imported_secret(call *c, const imported_index *index, const imported_entry *entry, secret *s,
                       error *err);

/* The secret of this name, if it was imported with this value. Else s->id is 0. */
status imported_find(call *c, const imported_index *index, const digest *print, const char *name,
                     secret *s, error *err);

typedef enum { NOT_REQUESTED, REQUESTED, APPROVED } request_progress;
request_progress imported_progress(const imported_index *index, const secret *s);

/* Appends "name", "state" and "approved". */
status imported_describe(vault *v, const imported_index *index, const secret *s, buffer *fields,
                         error *err);
