#include "base/text.h"

#include "base/bounds.h"

#include <stdarg.h>
#include <stdio.h>

enum { LAST_CHARACTER = 0x10ffff };

bool utf8_take(span *from, uint32_t *character)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (from->size == 0)
        return false;
    uint8_t lead = from->data[0];
    size_t width = lead < 0x80 ? 1 : lead < 0xc0 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (width == 0 || width > from->size || lead > 0xf4)
        return false;

    uint32_t value = width == 1 ? lead : lead & (0xffU >> (width + 1));
    for (size_t i = 1; i < width; i++) {
        if ((from->data[i] & 0xc0) != 0x80)
            return false;
        value = value << 6 | (from->data[i] & 0x3fU);
    }
    if (value < smallest[width] || value > LAST_CHARACTER || (value >= 0xd800 && value <= 0xdfff))
        return false;
    *character = value;
    return span_take(from, width, &(span){0});
}

void utf8_add(buffer *b, uint32_t character)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
    buffer_add_byte(b, (uint8_t)(leads[more] | character >> (6 * more)));
    while (more-- > 0)
        buffer_add_byte(b, (uint8_t)(0x80 | (character >> (6 * more) & 0x3f)));
}

bool utf8_is_valid(span text)
{
    uint32_t character;
    while (utf8_take(&text, &character))
        continue;
    return text.size == 0;
}

size_t utf8_length(span text)
{
    size_t length = 0;
    uint32_t character;
    while (utf8_take(&text, &character) || span_take(&text, 1, &(span){0}))
        length++;
    return length;
}

bool character_is_visible(uint32_t character)
{
    /* Controls, line separators, and Unicode's default-ignorable code points. */
    static const uint32_t hidden[][2] = {
        {0, 0x1f},          {0x7f, 0x9f},       {0xad, 0xad},       {0x34f, 0x34f},
        {0x61c, 0x61c},     {0x115f, 0x1160},   {0x17b4, 0x17b5},   {0x180b, 0x180f},
        {0x200b, 0x200f},   {0x2028, 0x202e},   {0x2060, 0x206f},   {0x3164, 0x3164},
        {0xfe00, 0xfe0f},   {0xfeff, 0xfeff},   {0xffa0, 0xffa0},   {0xfff0, 0xfffb},
        {0x1bca0, 0x1bca3}, {0x1d173, 0x1d17a}, {0xe0000, 0xe0fff},
    };
    for (size_t i = 0; i < COUNT_OF(hidden) && character >= hidden[i][0]; i++)
        if (character <= hidden[i][1])
            return false;
    return true;
}

bool character_is_blank(uint32_t character)
{
    return is_one_of(character, " \t") || character == 0xa0 || character == 0x1680 ||
           (character >= 0x2000 && character <= 0x200a) || character == 0x202f ||
           character == 0x205f || character == 0x3000;
}

static void add_escaped(buffer *b, span text, bool double_backslashes, bool keep_lines)
{
    uint32_t character;
    span byte;
    while (text.size > 0) {
        if (!utf8_take(&text, &character)) {
            if (span_take(&text, 1, &byte))
                buffer_printf(b, "\\x%02x", byte.data[0]);
        } else if (character == '\\' && double_backslashes)
            buffer_add_text(b, "\\\\");
        else if (character == '\n')
            buffer_add_text(b, keep_lines ? "\n" : "\\n");
        else if (character == '\t')
            buffer_add_text(b, "\\t");
        else if (character_is_visible(character))
            utf8_add(b, character);
        else
            buffer_printf(b, "\\u{%06x}", character);
    }
}

void text_escape(buffer *b, span text)
{
    add_escaped(b, text, true, false);
}

void text_display(buffer *b, span text, bool keep_lines)
{
    add_escaped(b, text, false, keep_lines);
}

static bool take_character_escape(span *rest, buffer *b)
{
    BUFFER(code);
    span braced;
    uint64_t character;
    if (!span_take(rest, 8, &braced) || !buffer_add_unhex(&code, (span){braced.data + 1, 6}))
        return false;
    span digits = buffer_span(&code);
    if (!span_take_number(&digits, 3, &character) || character > LAST_CHARACTER)
        return false;
    utf8_add(b, (uint32_t)character);
    return true;
}

static bool take_escape(span *rest, buffer *b)
{
    uint64_t letter;
    span digits;
    if (!span_take_number(rest, 1, &letter))
        return false;
    if (letter == 'u')
        return take_character_escape(rest, b);
    if (letter == 'x')
        return span_take(rest, 2, &digits) && buffer_add_unhex(b, digits);
    buffer_add_byte(b, letter == 'n' ? '\n' : letter == 't' ? '\t' : (uint8_t)letter);
    return true;
}

bool text_unescape(buffer *b, span escaped)
{
    BUFFER(plain);
    BUFFER(again);
    uint64_t byte;
    for (span rest = escaped; span_take_number(&rest, 1, &byte);) {
        if (byte != '\\')
            buffer_add_byte(&plain, (uint8_t)byte);
        else if (!take_escape(&rest, &plain))
            return false;
    }
    /* One spelling only, so that equal meanings have equal signatures. */
    text_escape(&again, buffer_span(&plain));
    buffer_add(b, buffer_span(&plain));
    return span_equal(buffer_span(&again), escaped);
}

void text_json(buffer *b, span text)
{
    uint32_t character;
    buffer_add_byte(b, '"');
    while (text.size > 0) {
        if (!utf8_take(&text, &character)) {
            span_take(&text, 1, &(span){0});
            buffer_add_text(b, "\\ufffd");
        } else if (character == '"' || character == '\\')
            buffer_printf(b, "\\%c", (char)character);
        else if (character == '\n')
            buffer_add_text(b, "\\n");
        else if (character_is_visible(character))
            utf8_add(b, character);
        else if (character < 0x10000)
            buffer_printf(b, "\\u%04x", character);
        else
            buffer_printf(b, "\\u%04x\\u%04x", 0xd7c0 + (character >> 10),
                          0xdc00 + (character & 0x3ff));
    }
    buffer_add_byte(b, '"');
}

static bool is_alphanumeric(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
}

/* The errors do not repeat the name: it may be a password that was typed in the wrong place. */
status name_check(const char *name, const char *what, error *err)
{
    if (!name || !name[0])
        return fail(err, STATUS_USAGE, "%s is missing", what);
    if (strnlen(name, LIMIT_NAME + 1) > LIMIT_NAME)
        return fail(err, STATUS_USAGE, "%s is longer than the limit of %zu bytes", what,
                    LIMIT_NAME);
    if (!is_alphanumeric(name[0]))
        return fail(err, STATUS_USAGE, "%s must start with a letter or a digit", what);
    for (size_t i = 1; name[i]; i++)
        if (!is_alphanumeric(name[i]) && !strchr("._-/@", name[i]))
            return fail(err, STATUS_USAGE,
                        "%s may hold only letters, digits and . _ - / @, "
                        "and character %zu is none of these",
                        what, i + 1);
    return STATUS_OK;
}

status free_text_check(const char *text, const char *what, error *err)
{
    if (!text || !text[strspn(text, " \t\r\n")])
        return fail(err, STATUS_USAGE, "%s is missing", what);
    if (strlen(text) > LIMIT_FREE_TEXT)
        return fail(err, STATUS_USAGE, "%s is longer than the limit of %zu KiB", what,
                    LIMIT_FREE_TEXT / KIB);
    if (!utf8_is_valid(span_of_text(text)))
        return fail(err, STATUS_USAGE, "%s is not valid UTF-8", what);
    return STATUS_OK;
}

bool text_to_number(const char *text, int64_t most, int64_t *number)
{
    int64_t value = 0;
    if (!text || !text[0])
        return false;
    for (; *text; text++)
        if (*text < '0' || *text > '9' || __builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, *text - '0', &value) || value > most)
            return false;
    *number = value;
    return true;
}

bool text_equal(const char *a, const char *b)
{
    return a && b && strcmp(a, b) == 0;
}

void text_copy(char *to, size_t capacity, const char *from)
{
    size_t length = from ? strnlen(from, capacity - 1) : 0;
    if (length > 0)
        memmove(to, from, length);
    to[length] = '\0';
}

phrase phrase_of(const char *format, ...)
{
    static const char mark[] = "[...]";
    phrase words;
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    size_t end = sizeof words.text - sizeof mark;
    if (size < (int)sizeof words.text)
        return words;
    while (end > 0 && (words.text[end] & 0xc0) == 0x80)
        end--;
    memcpy(&words.text[end], mark, sizeof mark);
    return words;
}
