#include "base/buffer.h"

#include "base/locked.h"
#include "base/registers.h"
#include "base/shortage.h"

#include <stdarg.h>
#include <stdio.h>

static const char hex_digits[] = "0123456789abcdef";

bool span_take_line(span *from, span *line)
{
    if (from->size == 0)
        return false;
    const uint8_t *end = memchr(from->data, '\n', from->size);
    if (!span_take(from, end ? (size_t)(end - from->data) + 1 : from->size, line))
        return false;
    if (end)
        line->size -= line->size > 1 && end[-1] == '\r' ? 2 : 1;
    return true;
}

static void release(buffer *b)
{
    if (!b->data)
        return;
    if (b->locked) {
        locked_free(b->data, b->capacity);
        return;
    }
    explicit_bzero(b->data, b->size);
    free(b->data);
}

void buffer_free(buffer *b)
{
    release(b);
    *b = (buffer){.locked = b->locked};
}

buffer buffer_move(buffer *b)
{
    buffer moved = *b;
    *b = (buffer){.locked = b->locked};
    return moved;
}

void buffer_truncate(buffer *b, size_t size)
{
    if (size >= b->size)
        return;
    explicit_bzero(b->data + size, b->size - size);
    b->size = size;
    if (b->locked)
        registers_wipe();
}

void buffer_drop(buffer *b, size_t size)
{
    size_t kept = size < b->size ? b->size - size : 0;
    if (kept > 0)
        memmove(b->data, b->data + size, kept);
    buffer_truncate(b, kept);
}

status buffer_check(const buffer *b, error *err)
{
    if (b->failed && b->locked)
        return fail(err, STATUS_UNAVAILABLE, "out of memory that can be locked (see ulimit -l)");
    return b->failed ? fail_memory(err) : STATUS_OK;
}

static bool grow(buffer *b, size_t needed)
{
    size_t roomy = b->capacity + b->capacity / 2 + 120;
    size_t capacity = needed > roomy ? needed : roomy;
    if (b->locked)
        capacity = locked_round(capacity);
    uint8_t *data = b->locked ? locked_alloc(capacity) : malloc(capacity);
    if (!data)
        return false;
    if (b->data)
        memcpy(data, b->data, b->size);
    data[b->size] = '\0';
    release(b);
    b->data = data;
    b->capacity = capacity;
    return true;
}

uint8_t *buffer_reserve(buffer *b, size_t size)
{
    if (b->failed || size > SIZE_MAX / 4 - b->size ||
        (b->size + size >= b->capacity && !grow(b, b->size + size + 1))) {
        shortage_note(ENOMEM);
        b->failed = true;
        return NULL;
    }
    return b->data + b->size;
}

void buffer_grew(buffer *b, size_t size)
{
    b->size += size;
    b->data[b->size] = '\0';
    if (b->locked)
        registers_wipe();
}

void buffer_add(buffer *b, span bytes)
{
    uint8_t *room = buffer_reserve(b, bytes.size);
    if (!room)
        return;
    if (bytes.size > 0)
        memcpy(room, bytes.data, bytes.size);
    buffer_grew(b, bytes.size);
}

void buffer_add_byte(buffer *b, uint8_t byte)
{
    buffer_add(b, (span){&byte, 1});
}

void buffer_add_text(buffer *b, const char *text)
{
    buffer_add(b, span_of_text(text));
}

void buffer_set_number(buffer *b, size_t at, size_t width, uint64_t number)
{
    if (b->failed || at + width > b->size)
        return;
    for (size_t i = width; i > 0; i--, number >>= 8)
        b->data[at + i - 1] = (uint8_t)number;
}

void buffer_add_number(buffer *b, size_t width, uint64_t number)
{
    if (!buffer_reserve(b, width))
        return;
    buffer_grew(b, width);
    buffer_set_number(b, b->size - width, width, number);
}

void buffer_add_hex(buffer *b, span bytes)
{
    for (size_t i = 0; i < bytes.size; i++) {
        buffer_add_byte(b, (uint8_t)hex_digits[bytes.data[i] >> 4]);
        buffer_add_byte(b, (uint8_t)hex_digits[bytes.data[i] & 15]);
    }
}

static int hex_value(uint8_t digit)
{
    const char *at =
        digit ? strchr(hex_digits, digit >= 'A' && digit <= 'F' ? digit + 32 : digit) : NULL;
    return at ? (int)(at - hex_digits) : -1;
}

bool buffer_add_unhex(buffer *b, span hex)
{
    span pair;
    while (span_take(&hex, 2, &pair)) {
        int high = hex_value(pair.data[0]);
        int low = hex_value(pair.data[1]);
        if (high < 0 || low < 0)
            return false;
        buffer_add_byte(b, (uint8_t)(high << 4 | low));
    }
    return hex.size == 0;
}

void buffer_printf(buffer *b, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    uint8_t *room = buffer_reserve(b, length < 0 ? SIZE_MAX : (size_t)length);
    if (!room)
        return;
    va_start(arguments, format);
    vsnprintf((char *)room, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer_grew(b, (size_t)length);
}

span buffer_span(const buffer *b)
{
    return (span){b->data, b->size};
}

const char *buffer_text(const buffer *b)
{
    return b->data ? (const char *)b->data : "";
}
