/* The filter in front of the rules: finds a few dozen keywords, in any case, at one table look-up
 * for each byte. It is a shift-and search on their first bytes, with the keywords in buckets. */
#pragma once

#include "base/buffer.h"

enum { MOST_KEYWORDS = 96 };

/* Start it zeroed. It borrows its keywords, which are lower case and at least two bytes long. */
typedef struct {
    uint64_t allowed[256]; /* for each byte: in which places of which buckets it may stand */
    span keyword[MOST_KEYWORDS];
    size_t count;
} keyword_set;

/* Returns the keyword's number, the same for the same keyword, or MOST_KEYWORDS if it is full. */
size_t keywords_add(keyword_set *set, span keyword);

typedef void keyword_found(void *context, size_t number, size_t at);

/* Reports, in order, every keyword that starts in text[from, to). */
void keywords_find(const keyword_set *set, span text, size_t from, size_t to, keyword_found *found,
                   void *context);
