/* For unit tests that compare bytes and garble them. */
#pragma once

#include "support/unit.h"

/* A string literal's bytes, NULs among them, without its terminator. */
#define BYTES(literal) ((span){(const uint8_t *)(literal), sizeof(literal) - 1})

#define assert_same_bytes(got, wanted)                                                             \
    do {                                                                                           \
        assert_int_equal((got).size, (wanted).size);                                               \
        assert_true(span_equal((got), (wanted)));                                                  \
    } while (0)

static inline span unhex(buffer *b, const char *hex)
{
    buffer_truncate(b, 0);
    assert_true(buffer_add_unhex(b, span_of_text(hex)));
    return buffer_span(b);
}

static inline void assert_hex(span got, const char *wanted)
{
    BUFFER(hex);
    buffer_add_hex(&hex, got);
    assert_string_equal(buffer_text(&hex), wanted);
}

/* Replaces *copy with the bytes, one bit flipped. */
static inline span with_bit_flipped(buffer *copy, span bytes, size_t bit)
{
    buffer_truncate(copy, 0);
    buffer_add(copy, bytes);
    if (bit / 8 < copy->size)
        copy->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    return buffer_span(copy);
}

/* Text rich in what breaks escaping: controls, marks, broken UTF-8 and look-alike escapes. */
static inline void add_awkward_text(buffer *b, size_t pieces, uint64_t *seed)
{
    static const char *const PIECES[] = {
        "a",
        "word ",
        " ",
        "\\",
        "\\n",
        "\\x41",
        "\\u{00202e}",
        "\"",
        "\n",
        "\r",
        "\t",
        "\x1b[2J",
        "\x7f",
        "\xc2\x9b",
        "\xc3\xa9",
        "\xe2\x80\xa8",
        "\xef\xbb\xbf",
        "\xf0\x9f\x94\x91",
        "\xf3\xa0\x80\x81",
        "\xff",
        "\xc3",
        "\xed\xa0\x80",
        "\nJob: ",
        "  | ",
    };
    while (pieces-- > 0)
        buffer_add_text(b, PIECES[next_random(seed) % COUNT_OF(PIECES)]);
}
