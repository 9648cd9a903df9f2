/* Which quotes are open at a place in a template. People write both {{ ... | json }} and
 * "{{ ... | json }}", and each must come out as one string. Only the current line is read. */
#pragma once

#include "base/buffer.h"

typedef enum {
    RULES_NONE,
    RULES_JSON,
    RULES_YAML,
    RULES_TOML,
    RULES_SHELL,
    RULES_SETTING, /* KEY = VALUE, where only a whole value is quoted */
    RULES_COUNT,
} quote_rules;

typedef enum {
    QUOTES_NONE,
    QUOTES_UNCLEAR,
    QUOTES_BARE, /* a value has begun without any, and it is too late to add them */
    QUOTES_DOUBLE = '"',
    QUOTES_SINGLE = '\'',
} quotes;

/* Reads one text from its start. Begin with {0}. */
typedef struct {
    size_t read;
    quotes open;
    bool escaped;
    uint8_t previous;   /* byte of this line, or 0 */
    bool inside_scalar; /* YAML: a quote here is an ordinary character */
    bool in_property;   /* YAML: an anchor or a tag, which a scalar follows */
    bool after_key;
} quote_reader;

/* The quotes open at `offset`, which must not be less than in the previous call. */
quotes quotes_at(quote_reader *reader, quote_rules rules, span text, size_t offset);
