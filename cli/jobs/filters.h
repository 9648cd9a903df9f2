/* Template filters. Each writes a value so that one file format reads back exactly that value, or
 * refuses a value that the format cannot hold. */
#pragma once

#include "jobs/quoting.h"

#define FILTER_NAMES "json, xml, url, shell, yaml, properties and pgpass"

typedef struct {
    const char *name;
    syntax quoting; /* a filter with a syntax adds quotes unless some are open */
    bool needs_utf8;
    /* Appends one character, or one byte unless needs_utf8; false if it cannot be written. */
    bool (*add)(buffer *out, uint32_t character, quotes open);
} filter;

const filter *filter_find(span name); /* or NULL */

/* Appends the value for a place where `open` quotes are open. The error never shows the value. */
status filter_apply(const filter *which, span value, quotes open, buffer *out, error *err);
