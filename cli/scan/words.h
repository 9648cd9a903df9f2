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

/* A list is lower-case words, each followed by a space. */
bool word_in(const char *word, const char *list);
bool any_word_in(const words *split, size_t from, size_t to, const char *list);
