#include "wire/frame.h"

enum { SIZE_AT = 4, LENGTH_WIDTH = 4 };

static const char magic[] = "BSR";

void frame_begin(buffer *frame)
{
    buffer_add_text(frame, magic);
    buffer_add_number(frame, 1, WIRE_VERSION);
    buffer_add_number(frame, LENGTH_WIDTH, 0);
}

void frame_begin_request(buffer *frame, const char *operation)
{
    frame_begin(frame);
    put_text(frame, "op", operation);
}

static status check_size(uint64_t size, size_t limit, error *err)
{
    if (size > limit)
        return fail(err, STATUS_USAGE, "the message is larger than the limit of %zu KiB",
                    limit / KIB);
    return STATUS_OK;
}

status frame_finish(buffer *frame, size_t limit, error *err)
{
    TRY(buffer_check(frame, err));
    buffer_set_number(frame, SIZE_AT, LENGTH_WIDTH, frame->size - FRAME_HEADER_SIZE);
    return check_size(frame->size - FRAME_HEADER_SIZE, limit, err);
}

status frame_measure(span received, size_t limit, size_t *size, error *err)
{
    span start;
    uint64_t version;
    uint64_t body;
    *size = FRAME_HEADER_SIZE;
    if (!span_take(&received, sizeof magic - 1, &start))
        return STATUS_OK;
    if (!span_equal(start, span_of_text(magic)))
        return fail(err, STATUS_USAGE, "the message is garbled: this is not Bursar's protocol");
    if (!span_take_number(&received, 1, &version) ||
        !span_take_number(&received, LENGTH_WIDTH, &body))
        return STATUS_OK;
    if (version != WIRE_VERSION)
        return fail(err, STATUS_USAGE,
                    "the message has wire version %u; this end speaks version %d",
                    (unsigned)version, WIRE_VERSION);
    TRY(check_size(body, limit, err));
    *size += body;
    return STATUS_OK;
}

status frame_parse(span frame, record *message, error *err)
{
    if (!span_take(&frame, FRAME_HEADER_SIZE, &(span){0}))
        return fail(err, STATUS_USAGE, "the message is cut short");
    return record_parse(frame, message, err);
}
