/* Users' text: what is accepted, and how it is made safe to show. */
#pragma once

#include "base/buffer.h"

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

/* Whether it is among the ASCII characters of `set`. */
static inline bool is_one_of(uint32_t character, const char *set)
{
    return character > 0 && character < 0x80 && strchr(set, (int)character) != NULL;
}

static inline bool text_has_at(span text, size_t at, const char *wanted)
{
    return span_starts_with(slice(text, at, text.size), span_of_text(wanted));
}

/* Takes one character off *from. Returns false, taking nothing, at the end or at invalid UTF-8. */
bool utf8_take(span *from, uint32_t *character);
void utf8_add(buffer *b, uint32_t character);
bool utf8_is_valid(span text);
size_t utf8_length(span text); /* in characters; an invalid byte counts as one */

/* False for controls, for what reorders or breaks a line, and for what has no visible form. */
bool character_is_visible(uint32_t character);

bool character_is_blank(uint32_t character); /* a tab, or any of Unicode's spaces */

/* Appends text as one line that shows all it holds: \\, \n, \t, \u{00202e}, and \xff for a byte
 * that is not UTF-8. text_unescape() is its exact inverse, and is false for any other input. */
void text_escape(buffer *b, span text);
bool text_unescape(buffer *b, span escaped);

/* The same for display alone: backslashes stay single, and line feeds too if asked. */
void text_display(buffer *b, span text, bool keep_lines);

/* Appends a quoted JSON string; a byte that is not UTF-8 becomes U+FFFD. */
void text_json(buffer *b, span text);

/* Each starts its error with `what`, such as "the name". NULL is reported as missing. */
status name_check(const char *name, const char *what, error *err);
status free_text_check(const char *text, const char *what, error *err);

/* Reads plain decimal digits, and nothing else, up to `most`. */
bool text_to_number(const char *text, int64_t most, int64_t *number);

bool text_equal(const char *a, const char *b); /* false if either is NULL */

/* Words for a message or a record, by value: phrase_of(...).text can be an argument. What does not
 * fit is cut between two characters, and then it ends in "[...]". */
typedef struct {
    char text[512];
} phrase;
phrase phrase_of(const char *format, ...) PRINTF_LIKE(1);

/* Copies what fits, and always terminates. */
void text_copy(char *to, size_t capacity, const char *from);
#define TEXT_COPY(array, from) text_copy((array), sizeof(array), (from))
