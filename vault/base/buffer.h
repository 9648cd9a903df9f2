/* Bytes: a span borrows them, a buffer owns and grows them, and a reader takes them apart.
 * All input is parsed through these, so no other module does pointer arithmetic on it. */
#pragma once

#include "base/cleanup.h"
#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *data;
    size_t size;
} span;

#define SPAN_OF(array) ((span){(const uint8_t *)(array), sizeof(array)})

/* These few are inline because reading a record is little else. NULL gives the empty span. */
static inline span span_of_text(const char *text)
{
    return (span){(const uint8_t *)text, text ? strlen(text) : 0};
}

static inline bool span_starts_with(span whole, span prefix)
{
    return prefix.size == 0 ||
           (whole.size >= prefix.size && memcmp(whole.data, prefix.data, prefix.size) == 0);
}

/* Not in constant time: see crypto_equal(). */
static inline bool span_equal(span a, span b)
{
    return a.size == b.size && span_starts_with(a, b);
}

/* Each takes from the front of *from, or returns false, gives nothing and leaves *from alone. */
static inline bool span_take(span *from, size_t size, span *taken)
{
    if (size > from->size) {
        *taken = (span){0};
        return false;
    }
    *taken = (span){from->data, size};
    if (size > 0)
        *from = (span){from->data + size, from->size - size};
    return true;
}

/* Big-endian. */
static inline bool span_take_number(span *from, size_t width, uint64_t *number)
{
    span digits;
    *number = 0;
    if (!span_take(from, width, &digits))
        return false;
    for (size_t i = 0; i < width; i++)
        *number = *number << 8 | digits.data[i];
    return true;
}

bool span_take_line(span *from, span *line); /* without its LF or CRLF */

/* A failed allocation sticks, so a run of additions needs one buffer_check() at its end.
 * A NUL always follows the contents. Old contents are wiped on growth and on release. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
    bool locked;
} buffer;

/* Declare a scope-bound buffer. Values, PINs and keys go only into a SECRET one. */
#define BUFFER(name) AUTO(buffer_free) buffer name = {0}
#define SECRET(name) AUTO(buffer_free) buffer name = {.locked = true}

void buffer_free(buffer *b);
void buffer_truncate(buffer *b, size_t size); /* wipes the rest */
void buffer_drop(buffer *b, size_t size);     /* removes bytes from the front */
buffer buffer_move(buffer *b);                /* leaves *b empty */
status buffer_check(const buffer *b, error *err);

/* Room for `size` more bytes, or NULL. buffer_grew() counts those that were filled. */
uint8_t *buffer_reserve(buffer *b, size_t size);
void buffer_grew(buffer *b, size_t size);

void buffer_add(buffer *b, span bytes);
void buffer_add_byte(buffer *b, uint8_t byte);
void buffer_add_text(buffer *b, const char *text);
void buffer_add_number(buffer *b, size_t width, uint64_t number); /* big-endian */
void buffer_set_number(buffer *b, size_t at, size_t width, uint64_t number);
void buffer_add_hex(buffer *b, span bytes);
void buffer_printf(buffer *b, const char *format, ...) PRINTF_LIKE(2);

/* Appends the bytes that `hex` spells; false if it is anything but pairs of hex digits. */
bool buffer_add_unhex(buffer *b, span hex);

span buffer_span(const buffer *b);
const char *buffer_text(const buffer *b); /* never NULL */
