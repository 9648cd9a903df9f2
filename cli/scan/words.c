#include "scan/words.h"

#include <ctype.h>

bool text_has(span text, const char *wanted)
{
    return text.size > 0 && memmem(text.data, text.size, wanted, strlen(wanted)) != NULL;
}

span trim_blanks(span text)
{
    size_t start = 0;
    size_t end = text.size;
    while (start < end && is_one_of(text.data[start], " \t"))
        start++;
    while (end > start && is_one_of(text.data[end - 1], " \t\r"))
        end--;
    return slice(text, start, end);
}

static size_t after_last(span text, size_t from, size_t to, int byte)
{
    const uint8_t *found = to > from ? memrchr(text.data + from, byte, to - from) : NULL;
    return found ? (size_t)(found - text.data) + 1 : from;
}

static size_t at_first(span text, size_t from, size_t to, int byte)
{
    const uint8_t *found = to > from ? memchr(text.data + from, byte, to - from) : NULL;
    return found ? (size_t)(found - text.data) : to;
}

size_t line_start(span text, size_t at, size_t reach)
{
    return after_last(text, after_last(text, back_by(at, reach), at, '\n'), at, '\r');
}

size_t line_end(span text, size_t at, size_t reach)
{
    size_t most = text.size - at < reach ? text.size : at + reach;
    return at_first(text, at, at_first(text, at, most, '\n'), '\r');
}

static bool starts_word(span name, size_t at)
{
    uint8_t previous = byte_at(name, at - 1);
    if (!isalpha(previous))
        return true;
    return isupper(name.data[at]) && (islower(previous) || islower(byte_at(name, at + 1)));
}

void words_split(span name, words *split)
{
    size_t length = 0;
    split->count = 0;
    for (size_t at = 0; at < name.size; at++) {
        if (!isalpha(name.data[at]))
            continue;
        if (starts_word(name, at)) {
            /* The end of a name says most about it, so an overlong one loses its front. */
            if (split->count == MOST_WORDS)
                memmove(split->word[0], split->word[1], --split->count * sizeof split->word[0]);
            split->count++;
            length = 0;
        }
        char *word = split->word[split->count - 1];
        if (length < LONGEST_WORD)
            word[length++] = (char)tolower(name.data[at]);
        word[length] = '\0';
    }
}

bool word_in(const char *word, const char *list)
{
    size_t length = strlen(word);
    for (const char *at = list; length > 0 && (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && at[length] == ' ')
            return true;
    return false;
}

bool list_next(const char **list, span *word)
{
    const char *end = *list ? strchr(*list, ' ') : NULL;
    if (!end)
        return false;
    *word = (span){(const uint8_t *)*list, (size_t)(end - *list)};
    *list = end + 1;
    return true;
}

bool span_in(span word, const char *list)
{
    for (span listed; list_next(&list, &listed);)
        if (span_equal(word, listed))
            return true;
    return false;
}

bool any_word_in(const words *split, size_t from, size_t to, const char *list)
{
    for (size_t i = from; i < to; i++)
        if (word_in(split->word[i], list))
            return true;
    return false;
}
