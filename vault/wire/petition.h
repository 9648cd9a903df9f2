/* A petition: the parts that FDIC Circular 1360.10, 6.b, asks of a request for an exception. It
 * travels as a record with one text for each part, and is signed as one line for each. */
#pragma once

#include "wire/terms.h"

typedef struct {
    const char *field;
    const char *label;
    const char *question; /* that the part answers */
} petition_part;

enum { PETITION_PARTS = 5 };
extern const petition_part petition_parts[PETITION_PARTS];

/* Fails unless every part is there, as free text within its limit. */
status petition_check(record petition, error *err);

typedef struct {
    const char *parts[PETITION_PARTS];
} petition_terms;
extern const term_line petition_form[];

/* Checks it, and borrows its parts. */
status petition_take(record petition, petition_terms *to, error *err);
