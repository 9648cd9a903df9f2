/* What every cmocka test needs. */
#pragma once

#include "base/buffer.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

/* cmocka has a fail() of its own, which its fail_msg() expands to. */
#undef fail
#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

/* Both expect an `error err` in scope. */
#define assert_ok(step)                                                                            \
    do {                                                                                           \
        if ((step) != STATUS_OK) {                                                                 \
            fail_msg("%s: %s", #step, err.text);                                                   \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define assert_fails(step, code, words)                                                            \
    do {                                                                                           \
        assert_int_equal((step), (code));                                                          \
        if (!strstr(err.text, (words)))                                                            \
            fail_msg("%s said: %s", #step, err.text);                                              \
    } while (0)

/* SplitMix64, for property tests that repeat exactly. */
static inline uint64_t next_random(uint64_t *seed)
{
    uint64_t z = (*seed += 0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

static inline void add_random_bytes(buffer *b, size_t size, uint64_t *seed)
{
    while (size-- > 0)
        buffer_add_byte(b, (uint8_t)next_random(seed));
}
