/* Reads the password at each of some places in a text, with every dialect that the text may be in
 * and through any formats that nest there, and says what could stand in its place. */
#pragma once

#include "dialects/dialect.h"

typedef enum {
    READ_NOTHING, /* no reader finds a password there, as in a comment */
    READ_DOUBT,
    READ_VALUE,
} verdict;

typedef struct {
    size_t start;
    size_t end;
} range;

typedef struct {
    size_t at;
    span hint; /* the value as scan saw it: believed only as a second opinion. Empty to read all */
    verdict verdict;
    const dialect *by;
    bool is_in_value; /* for some reader, even if the password cannot be told from the rest */

    /* A doubt: */
    size_t doubt_at;
    const char *refusal;  /* or NULL for a doubt about one character */
    bool expands;         /* that character starts a variable or a command */
    const dialect *other; /* that reads it otherwise, if any */

    /* A value: */
    range value;    /* in `values` */
    size_t key_at;  /* in `keys` */
    range source;   /* what a placeholder replaces */
    range content;  /* the same without any quotes */
    char inner[96]; /* the filters of the formats inside the dialect's value */
    char guard[16]; /* the one for what is done to that value once it is read */
    char outer[80]; /* the dialect's own */
    bool is_quoted; /* the placeholder needs double quotes round it */
    scalar_form form;
    size_t surrounding; /* how many other bytes the dialect's whole value has */
    bool is_guessed;
    bool is_default;
    uint8_t opens; /* the shell's quote that is open at each end of the source */
    uint8_t closes;
    /* If the dialect's whole value has to be spelt anew round the placeholder: */
    bool is_respelt;
    range whole; /* in `values` */
    range part;  /* of that, which the placeholder replaces */
} reading;

/* Declare with READINGS(). */
typedef struct {
    buffer items;
    buffer values;
    buffer sources; /* an offset for each byte of `values` */
    buffer keys;
    size_t depth;   /* of nesting */
    bool is_broken; /* no dialect can read the text; the first gave up at broken_at */
    size_t broken_at;
} readings;

#define READINGS(name) AUTO(readings_free) readings name = {.values.locked = true}
void readings_free(readings *all);

/* Places must be added in the order of the text. */
void readings_want(readings *all, size_t at, span hint);
status readings_make(readings *all, span text, dialect_set set, syntax kind, error *err);

size_t readings_count(const readings *all);
reading *readings_at(const readings *all, size_t index);
span readings_text(const readings *all, range within_values);
const char *reading_key(const readings *all, const reading *one);

/* Appends " | FILTER" for each that the value must pass, up to the dialect's own if `with_outer`.
 */
void reading_add_filters(buffer *to, const reading *one, bool with_outer);

/* Appends the cause of a doubt. Of the value it shows no more than the mark that is in doubt. */
void reading_add_doubt(buffer *to, const reading *one, span text);
