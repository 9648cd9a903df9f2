/* How each format spells a character: the table behind the filters. */
#pragma once

#include "jobs/quoting.h"

/* Where in a value a character stands. */
typedef struct {
    quotes open;
    bool as_is; /* it counts only if it is written unchanged, so escape no more than needed */
    uint32_t previous; /* 0 at the start of a whole value */
    span rest;
} spot;

typedef struct {
    const char *name;
    /* Appends one character, or one byte unless needs_utf8; false if it cannot be written. */
    bool (*add)(buffer *out, uint32_t character, const spot *at);
    bool needs_utf8;
    quote_rules rules;
    const char *forms; /* the quotes to try in turn where none are open; a blank for bare */
    size_t longest;    /* value, if the format has a limit */
} writer;

extern const writer writers[];
extern const size_t writer_count;
