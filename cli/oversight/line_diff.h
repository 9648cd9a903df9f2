/* Which lines two texts share. */
#pragma once

#include "base/buffer.h"

/* Appends a span for each line of the text, with its line end. */
void lines_split(span text, buffer *lines);

/* Appends a byte for each step from `before` to `after`: ' ' keeps a line, '-' drops one and '+'
 * adds one. The steps are the fewest, unless the texts differ too widely to search. */
status lines_compare(const buffer *before, const buffer *after, buffer *steps, error *err);

static inline size_t lines_count(const buffer *lines)
{
    return lines->size / sizeof(span);
}

static inline span lines_at(const buffer *lines, size_t index)
{
    return ((const span *)lines->data)[index];
}
