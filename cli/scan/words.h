/* Slices of text, and the words that names are made of. */
#pragma once

#include "base/buffer.h"

#include <string.h>

/* The bytes from `start` up to `end`, each clamped to the text. */
static inline span slice(span text, size_t start, size_t end)
{
    end = end < text.size ? end : text.size;
    start = start < end ? start : end;
    return text.data ? (span){text.data + start, end - start} : (span){0};
}

/* NUL past the end, and so also before the start, where an index wraps round. */
static inline uint8_t byte_at(span text, size_t at)
{
    return text.data && at < text.size ? text.data[at] : 0;
}

static inline size_t offset_in(span whole, span part)
{
    return (size_t)(part.data - whole.data);
}

static inline size_t back_by(size_t at, size_t distance)
{
    return at > distance ? at - distance : 0;
}

static inline bool is_one_of(uint8_t byte, const char *set)
{
    return byte != 0 && strchr(set, byte) != NULL;
}

bool text_has_at(span text, size_t at, const char *wanted);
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
