/* Hides values in a stream of bytes, however the stream is cut into reads, and also where values
 * overlap. An Aho-Corasick automaton, so the cost does not grow with the number of values. */
#pragma once

#include "base/buffer.h"

#define MASK_TEXT "***"

typedef struct {
    buffer nodes;
} mask;

typedef struct {
    uint32_t state;
    uint32_t hiding; /* how many more bytes the latest MASK_TEXT stands for */
    buffer held;     /* bytes that may yet turn out to begin a value */
    buffer reach;    /* for each of them, a uint32_t: the longest value that begins there */
} mask_stream;

#define MASK(name) AUTO(mask_free) mask name = {.nodes.locked = true}
#define MASK_STREAM_START ((mask_stream){.held.locked = true})

void mask_free(mask *m);
void mask_stream_free(mask_stream *s);

/* Hides the value without its final line ending, which shells drop, and each of its longer lines
 * alone, since logs put a prefix before each. */
void mask_add(mask *m, span value);

/* Calls `add` for each part of the value that mask_add() would hide. */
void mask_for_each_part(mask *m, span value, void (*add)(mask *m, span part));

/* Call once, after the last mask_add(). */
status mask_finish(mask *m, error *err);

/* Appends to *shown all that is safe to show so far; at the `end`, everything left. */
status mask_filter(const mask *m, mask_stream *s, span bytes, bool end, buffer *shown, error *err);
