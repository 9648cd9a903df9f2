#include "dialects/reader.h"

#include <ctype.h>

void reader_free(reader *r)
{
    buffer_free(&r->key);
    buffer_free(&r->now.value);
    buffer_free(&r->now.units);
}

void skip_any(reader *r, const char *set)
{
    while (is_one_of(peek(r, 0), set))
        r->at++;
}

void skip_blanks(reader *r)
{
    skip_any(r, " \t");
}

span take_until_any(reader *r, const char *stops)
{
    size_t start = r->at;
    while (!at_line_end(r) && !is_one_of(peek(r, 0), stops))
        r->at++;
    return trim_blanks(slice(r->text, start, r->at));
}

void next_line(reader *r)
{
    take_until_any(r, "");
    r->at += is_at(r, "\r\n") ? 2 : 1;
}

void key_set(reader *r, size_t size, span part)
{
    buffer_truncate(&r->key, size);
    buffer_add_text(&r->key, size > 0 && part.size > 0 ? "/" : "");
    buffer_add(&r->key, part);
}

void scalar_truncate(scalar *s, size_t size)
{
    buffer_truncate(&s->value, size);
    buffer_truncate(&s->units, size * sizeof(unit));
}

void scalar_begin(reader *r)
{
    scalar_truncate(&r->now, 0);
    r->now = (scalar){.start = r->at, .value = r->now.value, .units = r->now.units};
}

static void add_unit(reader *r, size_t length, certainty how)
{
    unit one = {(uint32_t)r->at, (uint32_t)(r->at + length), r->now.quote, (uint8_t)how};
    while (!r->now.units.failed && r->now.units.size < r->now.value.size * sizeof one)
        buffer_add(&r->now.units, (span){(const uint8_t *)&one, sizeof one});
    r->at += length;
}

void scalar_take_as(reader *r, certainty how)
{
    buffer_add_byte(&r->now.value, peek(r, 0));
    add_unit(r, 1, how);
}

void scalar_take(reader *r)
{
    scalar_take_as(r, UNIT_SURE);
}

void scalar_put(reader *r, uint8_t byte, size_t length)
{
    buffer_add_byte(&r->now.value, byte);
    add_unit(r, length, UNIT_SURE);
}

void scalar_put_line_break(reader *r)
{
    scalar_put(r, '\n', is_at(r, "\r\n") ? 2 : 1);
}

void scalar_take_until_any(reader *r, const char *stops)
{
    while (!at_line_end(r) && !is_one_of(peek(r, 0), stops))
        scalar_take(r);
}

void scalar_trim(reader *r)
{
    size_t size = scalar_size(&r->now);
    while (size > 0 &&
           is_one_of(byte_at(r->text, scalar_unit(&r->now, size - 1)->start), " \t\r\n"))
        size--;
    scalar_truncate(&r->now, size);
    r->at = size > 0 ? scalar_unit(&r->now, size - 1)->end : r->now.start;
}

/* False for a lone %, which Python refuses. */
static bool undouble(scalar *s, uint8_t mark)
{
    size_t kept = 0;
    for (size_t i = 0; i < scalar_size(s); i++, kept++) {
        uint8_t byte = s->value.data[i];
        uint8_t next = byte_at(buffer_span(&s->value), i + 1);
        unit one = *scalar_unit(s, i);
        if (byte == mark && next == mark)
            one.end = scalar_unit(s, ++i)->end;
        else if (byte == mark &&
                 (mark == '%' ? next == '(' : isalpha(next) || is_one_of(next, "_{")))
            one.certainty = UNIT_EXPANDS;
        else if (byte == mark && mark == '%')
            return false;
        s->value.data[kept] = byte;
        *scalar_unit(s, kept) = one;
    }
    scalar_truncate(s, kept);
    return true;
}

void scalar_end(reader *r)
{
    r->now.end = r->at < r->text.size ? r->at : r->text.size;
    size_t end = r->now.end + (r->now.end == r->now.start);
    if (r->now.value.failed || r->now.units.failed ||
        (r->doubled && !undouble(&r->now, r->doubled)))
        return;
    for (; r->next < r->wanted_count && r->wanted[r->next] < end; r->next++)
        if (r->wanted[r->next] >= r->now.start)
            r->found(r->context, r->next, r);
}

static bool read_hex(span text, size_t at, size_t digits, uint32_t *number)
{
    *number = 0;
    for (size_t i = 0; i < digits; i++) {
        int digit = tolower(byte_at(text, at + i));
        if (!isxdigit(digit))
            return false;
        *number = *number << 4 | (uint32_t)(isdigit(digit) ? digit - '0' : digit - 'a' + 10);
    }
    return true;
}

static void take_numbered(reader *r, size_t digits)
{
    uint32_t character;
    uint32_t low;
    size_t length = 2 + digits;
    bool is_whole = read_hex(r->text, r->at + 2, digits, &character);
    if (is_whole && (character >> 10) == 0x36 && text_has_at(r->text, r->at + length, "\\u") &&
        read_hex(r->text, r->at + length + 2, 4, &low) && (low >> 10) == 0x37) {
        character = 0x10000 + ((character & 0x3ff) << 10 | (low & 0x3ff));
        length += 6;
    }
    if (!is_whole || (character >> 11) == 0x1b || character > 0x10ffff) {
        scalar_take_as(r, UNIT_UNCLEAR);
        return;
    }
    utf8_add(&r->now.value, character);
    add_unit(r, length, UNIT_SURE);
}

bool scalar_take_escape(reader *r, const char *letters)
{
    static const char controls[] = "abefnrtv";
    uint8_t letter = peek(r, 1);
    if (peek(r, 0) != '\\' || !is_one_of(letter, letters))
        return false;
    if (is_one_of(letter, "xuU"))
        take_numbered(r, letter == 'x' ? 2 : letter == 'u' ? 4 : 8);
    else if (is_one_of(letter, controls))
        scalar_put(r, (uint8_t) "\a\b\033\f\n\r\t\v"[strchr(controls, letter) - controls], 2);
    else
        scalar_put(r, letter, 2);
    return true;
}

bool scalar_take_quoted(reader *r, const char *letters)
{
    uint8_t quote = r->now.quote = r->text.data[r->at++];
    while (!at_end(r) && peek(r, 0) != quote) {
        if (at_line_end(r))
            scalar_put_line_break(r);
        else if (!scalar_take_escape(r, letters))
            scalar_take(r);
    }
    r->now.quote = 0;
    return r->at++ < r->text.size;
}

void scalar_mark_variables(reader *r, bool without_braces)
{
    span value = buffer_span(&r->now.value);
    for (size_t i = 0; i < scalar_size(&r->now); i++) {
        unit *one = scalar_unit(&r->now, i);
        uint8_t next = byte_at(value, i + 1);
        if (byte_at(r->text, one->start) == '$' &&
            (next == '{' || (without_braces && (isalpha(next) || is_one_of(next, "_$")))))
            one->certainty = UNIT_EXPANDS;
    }
}
