/* The names in a fetch: NAME for a value, and NAME:KEY for a field. Neither a credential's ID in
 * systemd nor a client of the first release can hold a colon, so NAME//KEY names a field too. */
#pragma once

#include "core/secrets/secrets.h"

/* NAME//KEY is split only if that field exists, and no secret has the whole as its name. */
status reference_resolve(vault *v, const char *text, reference *found, error *err);

/* Fails if a new secret of this name would take the place of another's field. */
status reference_check_unused(vault *v, const char *name, error *err);

/* The names of one fetch. Declare with REFERENCES(). */
typedef struct {
    reference *each;
    size_t count;
    bool has_fields;
} reference_list;

#define REFERENCES(name) AUTO(references_free) reference_list name = {0}
void references_free(reference_list *all);

/* Checks and resolves the argument "names". */
status references_read(call *c, reference_list *all, error *err);

/* Whether an earlier name's decision and record cover this one. */
bool reference_is_covered(const reference_list *all, const reference *one);

/* For the record: the fields that the fetch takes of this secret, as ", with host"; or empty. */
phrase references_words(const reference_list *all, const secret *s);

/* STATUS_USAGE if the field is absent, unless the request has "fields_optional": then it is "". */
status reference_field(call *c, const secret *s, const char *key, const char **text, error *err);
