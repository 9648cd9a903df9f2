/* Where in its line a byte is: in a string, in a comment or in neither. Lines are judged one by
 * one, so that a mistake about one cannot hide the rest of the file. */
#pragma once

#include "scan/literal.h"
#include "scan/syntax.h"

typedef struct {
    size_t line; /* where it starts */
    size_t at;
    uint8_t quote;  /* the open one, or 0 */
    size_t opened;  /* where it is */
    bool commented; /* a comment has begun */
    bool resumes;   /* a shell's "$(...)" is open */
} place;

/* Moves to `to`, reading only what it has not read while that is further along the same line. */
void place_move(place *p, span text, syntax kind, size_t to);

/* The syntax whose rules hold there. */
syntax place_syntax(const place *p, syntax kind);

/* How a literal there is read, if a bare one would be in the style `bare`. */
literal_form place_form(const place *p, span text, syntax kind, quoting bare);
