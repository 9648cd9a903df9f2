#include "scan/keywords.h"

#include "scan/words.h"

#include <endian.h>

enum { LOADED = sizeof(uint32_t) };

/* Of the first three of four bytes, without the bit that tells a letter's case. */
static uint32_t hash_of_three(const uint8_t *bytes)
{
    uint32_t four;
    memcpy(&four, bytes, LOADED);
    return (le32toh(four) & 0x5f5f5f) * 0x9e3779b1 >> (32 - KEYWORD_HASH_BITS);
}

static uint8_t hash_of_two(span text, size_t at)
{
    return (uint8_t)((byte_at(text, at) & 0x1f) * 37 + (byte_at(text, at + 1) & 0x1f));
}

size_t keywords_add(keyword_set *set, span keyword)
{
    uint8_t *link = &set->first[hash_of_two(keyword, 0)];
    for (; *link != 0; link = &set->next[*link - 1])
        if (span_equal(set->keyword[*link - 1], keyword))
            return *link - 1U;
    if (set->count == MOST_KEYWORDS)
        return MOST_KEYWORDS;

    for (uint8_t any = 0; any < 0x80; any++) {
        uint8_t start[LOADED] = {keyword.data[0], keyword.data[1],
                                 keyword.size > 2 ? keyword.data[2] : any};
        set->may_start[hash_of_three(start)] = true;
    }
    set->keyword[set->count++] = keyword;
    *link = (uint8_t)set->count;
    return set->count - 1;
}

static void confirm(const keyword_set *set, span text, size_t at, keyword_found *found,
                    void *context)
{
    for (size_t link = set->first[hash_of_two(text, at)]; link != 0; link = set->next[link - 1])
        if (text_has_in_any_case(text, at, set->keyword[link - 1]))
            found(context, link - 1, at);
}

/* Returns the first position at which a keyword may start, or `end`. */
__attribute__((noinline)) static size_t skim(const bool *may_start, const uint8_t *bytes, size_t at,
                                             size_t end)
{
#pragma GCC unroll 8
    for (; at < end; at++)
        if (__builtin_expect(may_start[hash_of_three(bytes + at)], 0))
            break;
    return at;
}

void keywords_find(const keyword_set *set, span text, size_t from, size_t to, keyword_found *found,
                   void *context)
{
    size_t end = slice(text, 0, to).size;
    size_t skimmed_to = back_by(text.size, LOADED - 1);
    skimmed_to = skimmed_to < end ? skimmed_to : end;
    for (size_t at = from; (at = skim(set->may_start, text.data, at, skimmed_to)) < end; at++)
        confirm(set, text, at, found, context);
}
