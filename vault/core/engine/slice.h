/* Long work on the deciding thread is done in slices, between which fetches are served. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>

enum { SLICE_MS = 3 };

typedef struct {
    int64_t began;
} work_slice;

static inline work_slice slice_begin(void)
{
    return (work_slice){clock_monotonic_ms()};
}

/* Ask after each piece of work, so that every slice gets something done. */
static inline bool slice_is_over(work_slice s)
{
    return clock_monotonic_ms() - s.began >= SLICE_MS;
}
