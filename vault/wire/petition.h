/* A petition: the parts that FDIC Circular 1360.10, 6.b, asks of a request for an exception. It
 * travels as a record with one text for each part, and is signed as one line for each. */
#pragma once

#include "base/record.h"

typedef struct {
    const char *field;
    const char *label;
    const char *question; /* that the part answers */
} petition_part;

enum { PETITION_PARTS = 5 };
extern const petition_part petition_parts[PETITION_PARTS];

/* Fails unless every part is there, as free text within its limit. */
status petition_check(record petition, error *err);

/* Checks it, and appends its lines to a statement. */
status petition_add_lines(record petition, buffer *statement, error *err);

/* The same for the "petition" among a request's arguments, which need not have one. */
status petition_add_if_given(record arguments, buffer *statement, error *err);

/* Adds the "petition" of `arguments` to other arguments; failing that, the one in a statement. */
void petition_carry_over(record arguments, span statement, buffer *to);
