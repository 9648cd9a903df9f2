/* Slices of text, and the words that names are made of. */
#pragma once

#include "base/text.h"

#include <string.h>

static inline size_t offset_in(span whole, span part)
{
    return (size_t)(part.data - whole.data);
}

static inline size_t back_by(size_t at, size_t distance)
{
    return at > distance ? at - distance : 0;
}

/* `lower` is in lower case. */
static inline bool text_has_in_any_case(span text, size_t at, span lower)
{
    if (at > text.size || text.size - at < lower.size)
        return false;
    /* From the end, since callers have often seen that the start matches. */
    for (size_t i = lower.size; i-- > 0;) {
        uint8_t byte = text.data[at + i];
        if ((byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte) != lower.data[i])
            return false;
    }
    return true;
}

bool text_has(span text, const char *wanted);
span trim_blanks(span text);

/* Where the line that holds `at` starts and ends, looking no further than `reach`. */
size_t line_start(span text, size_t at, size_t reach);
size_t line_end(span text, size_t at, size_t reach);

enum { MOST_WORDS = 16, LONGEST_WORD = 39 };

/* dbPassword2, DB_PASSWORD and db.password all give "db", "password". Only letters are kept. */
typedef struct {
    char word[MOST_WORDS][LONGEST_WORD + 1];
    size_t count;
} words;

void words_split(span name, words *split);

/* A list is words, each followed by a space. Those for word_in() are lower case. */
bool word_in(const char *word, const char *list);
bool span_in(span word, const char *list); /* false for a NULL list */
bool list_next(const char **list, span *word);
bool any_word_in(const words *split, size_t from, size_t to, const char *list);
