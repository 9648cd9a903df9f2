/* An import is staged page by page, which changes nothing and yields its plan (import.c). It is
 * then written as a draft, in slices, and published in one commit (import_apply.c).
 *
 * An item is the secret of its name if the caller imported that with the same value. One that is
 * "fresh" is a new secret in any case, and its name is numbered if it is taken. */
#pragma once

#include "core/owners/import_check.h"

/* A list of {name, print, places}. A new secret also has "value", "kind", "fields", "origin",
 * "broken" and "settings"; an earlier one has its "id". */
typedef struct staged_page {
    struct staged_page *next;
    buffer items;
} staged_page;

typedef struct {
    char user[LIMIT_NAME + 1]; /* empty if no request is to be filed */
    staged_page *first, *last;
    buffer to_request; /* a list of names */
    size_t count;      /* of all its values */
} import_plan;

void import_plan_drop_page(import_plan *plan); /* the first */
void import_plan_free(import_plan *plan);

/* Moves the plan out of the session. */
status import_plan_take(call *c, import_plan *plan, error *err);
