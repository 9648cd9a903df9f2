#include "scan/mask.h"

#include "scan/words.h"

#include <ctype.h>

enum { SHOWN_BEFORE = 72, NEIGHBOURS = 8, LONG_VALUE = 6, LONG_TOKEN = 8 };

static bool holds_offset(span text, span part, size_t at)
{
    return at >= offset_in(text, part) && at < offset_in(text, part) + part.size;
}

/* The length of a long word of letters and digits, which may be a token that no rule knows. */
static size_t token_at(span text, size_t at)
{
    size_t size = 0;
    size_t digits = 0;
    if (isalnum(byte_at(text, at - 1)))
        return 0;
    for (; isalnum(byte_at(text, at + size)); size++)
        digits += isdigit(text.data[at + size]) != 0;
    return size >= LONG_TOKEN && digits > 0 && digits < size ? size : 0;
}

/* The length of what must be hidden from `at` on. In password=password, hiding the name would
 * give the value away. */
static size_t hidden_at(span text, size_t at, const findings *found, size_t index)
{
    size_t last =
        index + NEIGHBOURS < findings_count(found) ? index + NEIGHBOURS : findings_count(found) - 1;
    for (size_t i = index; i-- > 0 && findings_at(found, i)->end > at;)
        if (findings_at(found, i)->start <= at)
            return findings_at(found, i)->end - at;
    for (size_t i = back_by(index, NEIGHBOURS); i <= last; i++)
        if (holds_offset(text, findings_at(found, i)->key, at))
            return 0;
    for (size_t i = back_by(index, NEIGHBOURS); i <= last; i++) {
        span value = finding_value(found, findings_at(found, i));
        bool is_word = !isalnum(byte_at(text, at - 1)) && !isalnum(byte_at(text, at + value.size));
        if ((is_word || value.size >= LONG_VALUE) &&
            span_starts_with(slice(text, at, text.size), value))
            return value.size;
    }
    return token_at(slice(text, 0, findings_at(found, index)->start), at);
}

/* A long line is cut between words, so that no tail of another password is left at the cut. */
static size_t first_shown(span text, const finding *one)
{
    size_t at = line_start(text, one->start, SHOWN_BEFORE);
    if (one->start - at < SHOWN_BEFORE)
        return at;
    while (at < one->start && !isblank(text.data[at]) && at != offset_in(text, one->key))
        at++;
    return at;
}

void mask_line_with(buffer *shown, span text, const findings *found, size_t index,
                    const char *instead)
{
    const finding *one = findings_at(found, index);
    size_t at = first_shown(text, one);
    if (at > 0 && !is_one_of(text.data[at - 1], "\r\n"))
        buffer_add_text(shown, "... ");
    while (at < one->start && isblank(text.data[at]))
        at++;
    while (at < one->start) {
        size_t hidden = hidden_at(text, at, found, index);
        if (hidden > 0)
            buffer_add_text(shown, MASK);
        else
            buffer_add_byte(shown, text.data[at] == '\t' ? ' ' : text.data[at]);
        at += hidden > 0 ? hidden : 1;
    }

    buffer_add_text(shown, instead);
    if (trim_blanks(slice(text, one->end, line_end(text, one->end, SHOWN_BEFORE))).size > 0)
        buffer_add_text(shown, " ...");
}

void mask_line(buffer *shown, span text, const findings *found, size_t index)
{
    const finding *one = findings_at(found, index);
    uint8_t quote = text.data[one->start] == text.data[one->end - 1] ? text.data[one->start] : 0;
    mask_line_with(shown, text, found, index,
                   quote == '"'    ? "\"" MASK "\""
                   : quote == '\'' ? "'" MASK "'"
                                   : MASK);
}

void mask_key(buffer *shown, const findings *found, size_t index)
{
    /* A name can hold its own value, as in ledger9_password=ledger9. */
    const finding *one = findings_at(found, index);
    span value = finding_value(found, one);
    bool holds_value = value.size >= LONG_VALUE && one->key.size > value.size &&
                       memmem(one->key.data, one->key.size, value.data, value.size) &&
                       !text_has(value, "pass");
    if (holds_value)
        buffer_add_text(shown, MASK);
    else if (one->family != RULE_URL || isalnum(byte_at(one->key, 0)))
        buffer_add(shown, one->key);
}
