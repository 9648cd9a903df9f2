#include "base/encoding.h"

#include "base/text.h"

enum { SAMPLED_BYTES = 512 };

static const char *const marks[] = {
    [CHARSET_UTF8] = "\xef\xbb\xbf",
    [CHARSET_UTF16LE] = "\xff\xfe",
    [CHARSET_UTF16BE] = "\xfe\xff",
};

/* Mostly-ASCII text in UTF-16 has a NUL in the high half of most units, and in no whole unit. */
static bool looks_like_utf16(span bytes, size_t high)
{
    size_t units = (bytes.size < SAMPLED_BYTES ? bytes.size : SAMPLED_BYTES) / 2;
    size_t ascii = 0;
    for (size_t i = 0; i < units; i++) {
        uint8_t low = bytes.data[2 * i + 1 - high];
        if (bytes.data[2 * i + high] != 0)
            continue;
        if (low < '\t')
            return false;
        ascii++;
    }
    return bytes.size % 2 == 0 && units >= 2 && ascii * 2 > units;
}

encoding encoding_detect(span bytes)
{
    for (size_t set = 0; set < COUNT_OF(marks); set++)
        if (span_starts_with(bytes, span_of_text(marks[set])))
            return (encoding){(charset)set, true};
    if (looks_like_utf16(bytes, 1))
        return (encoding){CHARSET_UTF16LE, false};
    if (looks_like_utf16(bytes, 0))
        return (encoding){CHARSET_UTF16BE, false};
    return (encoding){utf8_is_valid(bytes) ? CHARSET_UTF8 : CHARSET_LATIN1, false};
}

bool encoding_is_utf16(encoding e)
{
    return e.set == CHARSET_UTF16LE || e.set == CHARSET_UTF16BE;
}

static uint32_t in_order(uint64_t unit, charset set)
{
    return set == CHARSET_UTF16LE ? __builtin_bswap16((uint16_t)unit) : (uint32_t)unit;
}

static bool take_utf16(span *from, charset set, uint32_t *character)
{
    uint64_t unit;
    if (!span_take_number(from, 2, &unit))
        return false;
    *character = in_order(unit, set);
    if (*character < 0xd800 || *character > 0xdfff)
        return true;
    if (*character > 0xdbff || !span_take_number(from, 2, &unit) ||
        (in_order(unit, set) & 0xfc00) != 0xdc00)
        return false;
    *character = 0x10000 + ((*character & 0x3ff) << 10 | (in_order(unit, set) & 0x3ff));
    return true;
}

status encoding_decode(span bytes, encoding from, buffer *utf8, error *err)
{
    size_t whole = bytes.size;
    if (from.marked && from.set != CHARSET_LATIN1)
        span_take(&bytes, span_of_text(marks[from.set]).size, &(span){0});

    if (from.set == CHARSET_UTF8)
        buffer_add(utf8, bytes);
    for (size_t i = 0; from.set == CHARSET_LATIN1 && i < bytes.size; i++)
        utf8_add(utf8, bytes.data[i]);
    while (encoding_is_utf16(from) && bytes.size > 0) {
        uint32_t character;
        size_t at = whole - bytes.size;
        if (!take_utf16(&bytes, from.set, &character))
            return fail(err, STATUS_USAGE, "the UTF-16 text is cut or damaged at byte %zu", at);
        utf8_add(utf8, character);
    }
    return buffer_check(utf8, err);
}

static void add_utf16(buffer *bytes, uint32_t character, charset set)
{
    if (character >= 0x10000) {
        buffer_add_number(bytes, 2, in_order(0xd7c0 + (character >> 10), set));
        character = 0xdc00 + (character & 0x3ff);
    }
    buffer_add_number(bytes, 2, in_order(character, set));
}

status encoding_encode(span utf8, encoding to, buffer *bytes, error *err)
{
    if (to.marked && to.set != CHARSET_LATIN1)
        buffer_add_text(bytes, marks[to.set]);
    if (to.set == CHARSET_UTF8)
        buffer_add(bytes, utf8);
    while (to.set != CHARSET_UTF8 && utf8.size > 0) {
        uint32_t character;
        if (!utf8_take(&utf8, &character) || (to.set == CHARSET_LATIN1 && character > 0xff))
            return fail(err, STATUS_USAGE, "the text cannot be written in the file's encoding");
        if (to.set == CHARSET_LATIN1)
            buffer_add_byte(bytes, (uint8_t)character);
        else
            add_utf16(bytes, character, to.set);
    }
    return buffer_check(bytes, err);
}
