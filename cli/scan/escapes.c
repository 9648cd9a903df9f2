#include "scan/escapes.h"

#include "base/text.h"
#include "scan/words.h"

#include <ctype.h>

static bool read_number(span digits, size_t count, uint32_t base, uint32_t *number)
{
    *number = 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t digit = byte_at(digits, i);
        if (!(base == 16 ? isxdigit(digit) : isdigit(digit)))
            return false;
        *number = *number * base + (uint32_t)(isdigit(digit) ? digit - '0' : tolower(digit) - 87);
    }
    return count > 0;
}

static size_t hex_byte(span text, size_t lead, buffer *value)
{
    uint32_t byte;
    if (!read_number(slice(text, lead, text.size), 2, 16, &byte))
        return 0;
    buffer_add_byte(value, (uint8_t)byte);
    return lead + 2;
}

static bool is_character(uint32_t c)
{
    return c <= 0x10ffff && (c < 0xd800 || c > 0xdfff);
}

static size_t unicode(span text, buffer *value)
{
    uint32_t high;
    uint32_t low;
    if (!read_number(slice(text, 2, 6), 4, 16, &high))
        return 0;
    if (is_character(high)) {
        utf8_add(value, high);
        return 6;
    }
    if (high > 0xdbff || !text_has_at(text, 6, "\\u") ||
        !read_number(slice(text, 8, 12), 4, 16, &low) || (low & 0xfc00) != 0xdc00)
        return 0;
    utf8_add(value, 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff)));
    return 12;
}

/* `lead` before a member of `set` stands for that member. A NULL set holds every byte. */
static size_t quoted_byte(span text, uint8_t lead, const char *set, buffer *value)
{
    uint8_t next = byte_at(text, 1);
    if (text.data[0] != lead || !(set ? is_one_of(next, set) : text.size > 1))
        return 0;
    buffer_add_byte(value, next);
    return 2;
}

static size_t control(span text, const char *letters, buffer *value)
{
    static const char names[] = "ntrfb";
    uint8_t next = byte_at(text, 1);
    if (!is_one_of(next, letters))
        return 0;
    buffer_add_byte(value, (uint8_t) "\n\t\r\f\b"[strchr(names, next) - names]);
    return 2;
}

static size_t continuation(span text)
{
    return text_has_at(text, 0, "\\\n") ? 2 : text_has_at(text, 0, "\\\r\n") ? 3 : 0;
}

static size_t backslash(span text, buffer *value)
{
    if (text.data[0] != '\\')
        return 0;
    if (byte_at(text, 1) == 'u')
        return unicode(text, value);
    if (byte_at(text, 1) == 'x')
        return hex_byte(text, 2, value);
    size_t size = control(text, "ntrfb", value);
    return size ? size : quoted_byte(text, '\\', "\\\"'`/$@#", value);
}

static size_t properties(span text, buffer *value)
{
    size_t size = continuation(text);
    while (size > 0 && is_one_of(byte_at(text, size), " \t\f"))
        size++;
    if (size > 0 || text.data[0] != '\\')
        return size;
    size = byte_at(text, 1) == 'u' ? unicode(text, value) : control(text, "ntrf", value);
    return size ? size : quoted_byte(text, '\\', NULL, value);
}

static size_t entity(span text, buffer *value)
{
    static const char *const named[] = {"&&amp;", "<&lt;", ">&gt;", "\"&quot;", "'&apos;"};
    if (text.data[0] != '&')
        return 0;
    for (size_t i = 0; i < COUNT_OF(named); i++) {
        if (text_has_at(text, 0, named[i] + 1)) {
            buffer_add_byte(value, (uint8_t)named[i][0]);
            return strlen(named[i] + 1);
        }
    }
    bool hex = text_has_at(text, 0, "&#x");
    size_t first = hex ? 3 : 2;
    size_t end = first;
    uint32_t character;
    while (end < first + 7 && byte_at(text, end) != ';')
        end++;
    if (byte_at(text, 1) != '#' || byte_at(text, end) != ';' ||
        !read_number(slice(text, first, end), end - first, hex ? 16 : 10, &character) ||
        !is_character(character))
        return 0;
    utf8_add(value, character);
    return end + 1;
}

static size_t either(size_t first, size_t second)
{
    return first ? first : second;
}

size_t escape_read(span text, wrapping w, buffer *value)
{
    const char quote[] = {(char)w.quote, '\0'};
    switch (w.style) {
    case QUOTING_BACKSLASH:
    case QUOTING_SCRIPT_DOUBLE:
        return backslash(text, value);
    case QUOTING_SCRIPT_SINGLE:
        return quoted_byte(text, '\\', "\\'", value);
    case QUOTING_SHELL_DOUBLE:
        return either(continuation(text), quoted_byte(text, '\\', "\\\"$`", value));
    case QUOTING_SHELL:
        return continuation(text) ? continuation(text) : quoted_byte(text, '\\', NULL, value);
    case QUOTING_POWERSHELL:
        return either(quoted_byte(text, '`', NULL, value), quoted_byte(text, '"', quote, value));
    case QUOTING_DOUBLED:
        return quoted_byte(text, w.quote, quote, value);
    case QUOTING_XML:
        return entity(text, value);
    case QUOTING_BATCH:
        return either(quoted_byte(text, '^', NULL, value), quoted_byte(text, '%', "%", value));
    case QUOTING_PROPERTIES:
        return properties(text, value);
    case QUOTING_URL:
    case QUOTING_QUERY:
        return text.data[0] == '%' ? hex_byte(text, 1, value) : 0;
    case QUOTING_PGPASS:
        return quoted_byte(text, '\\', NULL, value);
    default:
        return 0;
    }
}
