/* Template filters. Each writes a value so that one file format reads back exactly that value, or
 * refuses a value that the format cannot hold.
 *
 * "a | b" passes the value through a and then b, for a format that stands inside another. "a,b" is
 * for a place that either may read: the value is written as it is, if both read it so. */
#pragma once

#include "jobs/quoting.h"

enum { MOST_STAGES = 8 };

/* Start it as {0}. */
typedef struct {
    uint32_t stages[MOST_STAGES]; /* each a set of filters */
    size_t count;
} filter_chain;

/* Adds one stage: a name, or names with commas between them. */
status filter_chain_add(filter_chain *chain, span names, error *err);

/* How to tell which quotes are open where the chain's result is to stand. */
quote_rules filter_chain_rules(const filter_chain *chain);

/* Appends the value for a place where `open` quotes are open. The error never shows the value. */
status filter_chain_apply(const filter_chain *chain, span value, quotes open, buffer *out,
                          error *err);
