/* Which quotes are open at a place in a template. People write both {{ ... | json }} and
 * "{{ ... | json }}", and each must come out as one string. Only the current line is read. */
#pragma once

#include "base/buffer.h"

typedef enum { SYNTAX_NONE, SYNTAX_JSON, SYNTAX_YAML, SYNTAX_SHELL, SYNTAX_COUNT } syntax;

typedef enum { QUOTES_NONE, QUOTES_UNCLEAR, QUOTES_DOUBLE = '"', QUOTES_SINGLE = '\'' } quotes;

/* Reads one text from its start. Begin with {0}. */
typedef struct {
    size_t read;
    quotes open;
    bool escaped;
    uint8_t previous;   /* byte of this line, or 0 */
    bool inside_scalar; /* YAML: a quote here is an ordinary character */
} quote_reader;

/* The quotes open at `offset`, which must not be less than in the previous call. */
quotes quotes_at(quote_reader *reader, syntax rules, span text, size_t offset);
