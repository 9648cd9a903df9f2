/* The filter in front of the rules: finds keywords, in any case, at one table look-up for each
 * byte. The table is indexed by a hash of three bytes. */
#pragma once

#include "base/buffer.h"

enum { MOST_KEYWORDS = 200, KEYWORD_HASH_BITS = 16 };

/* Start it zeroed. It borrows its keywords, which are lower case and at least two bytes long. */
typedef struct {
    bool may_start[1 << KEYWORD_HASH_BITS];
    /* Chains of the keywords whose first two bytes hash alike. A link is a number plus 1. */
    uint8_t first[256];
    uint8_t next[MOST_KEYWORDS];
    span keyword[MOST_KEYWORDS];
    size_t count;
} keyword_set;

/* Returns the keyword's number, the same for the same keyword, or MOST_KEYWORDS if it is full. */
size_t keywords_add(keyword_set *set, span keyword);

typedef void keyword_found(void *context, size_t number, size_t at);

/* Reports, in order, every keyword that starts in text[from, to). */
void keywords_find(const keyword_set *set, span text, size_t from, size_t to, keyword_found *found,
                   void *context);
