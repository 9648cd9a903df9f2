/* Frames on the service's socket: a header, then one record (docs/internals/wire.md). */
#pragma once

#include "base/bounds.h"
#include "base/record.h"

enum { WIRE_VERSION = 1, FRAME_HEADER_SIZE = 8 };

/* The most that a frame's record may hold. Only a login earns the room to send a value. */
#define FRAME_LIMIT_REQUEST (256 * KIB)
#define FRAME_LIMIT_LOGGED_IN (LIMIT_VALUE + FRAME_LIMIT_REQUEST)
#define FRAME_LIMIT_REPLY (LIMIT_FETCH + MIB)

/* Start in an empty buffer, append fields with the put functions, then finish. */
void frame_begin(buffer *frame);
status frame_finish(buffer *frame, size_t limit, error *err);

/* Starts a request for one operation. */
#define FRAME(name, operation)                                                                     \
    BUFFER(name);                                                                                  \
    frame_begin_request(&(name), (operation))
void frame_begin_request(buffer *frame, const char *operation);

/* Judges the bytes received so far. *size becomes the whole frame's size, or the header's while
 * that is incomplete; the frame has arrived once `received` is that long. */
status frame_measure(span received, size_t limit, size_t *size, error *err);

/* The checked record of a frame that has arrived. */
status frame_parse(span frame, record *message, error *err);
