#include "scan/keywords.h"

#include "scan/words.h"

#include <ctype.h>

enum { BUCKETS = 16, PLACES = 4, LAST_PLACE = BUCKETS * (PLACES - 1) };

/* Keywords shorter than PLACES match loosely, so each has a bucket to itself. */
enum { SHORT_BUCKETS = 2 };

static size_t bucket_of(span keyword)
{
    if (keyword.size < PLACES)
        return keyword.size % SHORT_BUCKETS;
    return SHORT_BUCKETS + keyword.data[0] % (size_t)(BUCKETS - SHORT_BUCKETS);
}

size_t keywords_add(keyword_set *set, span keyword)
{
    size_t number = 0;
    while (number < set->count && !span_equal(set->keyword[number], keyword))
        number++;
    if (number < set->count || number == MOST_KEYWORDS)
        return number;

    set->keyword[set->count++] = keyword;
    for (size_t place = 0; place < PLACES; place++)
        for (int byte = 0; byte < 256; byte++)
            if (place >= keyword.size || tolower(byte) == keyword.data[place])
                set->allowed[byte] |= (uint64_t)1 << (place * BUCKETS + bucket_of(keyword));
    return number;
}

static void confirm(const keyword_set *set, span text, size_t at, keyword_found *found,
                    void *context)
{
    int first = tolower(text.data[at]);
    for (size_t number = 0; number < set->count; number++) {
        span keyword = set->keyword[number];
        if (keyword.data[0] != first)
            continue;
        size_t same = 1;
        while (same < keyword.size && tolower(byte_at(text, at + same)) == keyword.data[same])
            same++;
        if (same == keyword.size)
            found(context, number, at);
    }
}

/* Returns the position after the first byte that completes a candidate, or `end`. */
__attribute__((noinline)) static size_t skim(const uint64_t *allowed, const uint8_t *bytes,
                                             size_t at, size_t end, uint64_t *carried)
{
    uint64_t state = *carried;
#pragma GCC unroll 8
    while (at < end) {
        state = (state << BUCKETS | 0xffff) & allowed[bytes[at++]];
        if (__builtin_expect(state >> LAST_PLACE != 0, 0))
            break;
    }
    *carried = state;
    return at;
}

void keywords_find(const keyword_set *set, span text, size_t from, size_t to, keyword_found *found,
                   void *context)
{
    uint64_t state = 0;
    size_t end = slice(text, 0, to + PLACES - 1).size;
    for (size_t at = from; at < end;) {
        at = skim(set->allowed, text.data, at, end, &state);
        if (state >> LAST_PLACE != 0)
            confirm(set, text, at - PLACES, found, context);
    }
    for (size_t at = back_by(end, PLACES - 1); at < to && at < end; at++)
        if (at >= from)
            confirm(set, text, at, found, context);
}
