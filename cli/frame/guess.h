/* What a mistyped word was meant to be. */
#pragma once

#include "base/buffer.h"

/* Start one as {0}. `best` stays empty unless a candidate is close. */
typedef struct {
    span best;
    size_t slips;
} guess;

/* Of candidates that are equally close, the first is kept. */
void guess_consider(guess *g, span typed, span meant);
