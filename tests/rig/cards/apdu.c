#include "apdu.h"

enum { SHORT_ANSWER = 256, EXTENDED_ANSWER = 65536 };

static buffer chain;
static buffer unread;

static bool take_expected(span rest, size_t width, apdu *command)
{
    uint64_t expected = 0;
    if (rest.size > 0 && (rest.size != width || !span_take_number(&rest, width, &expected)))
        return false;
    command->expected = expected ? expected : width == 1 ? SHORT_ANSWER : EXTENDED_ANSWER;
    return true;
}

bool apdu_parse(span bytes, apdu *command)
{
    span header, marker;
    if (!span_take(&bytes, 4, &header))
        return false;
    *command = (apdu){header.data[0], header.data[1], header.data[2], header.data[3]};

    bool extended = bytes.size >= 3 && bytes.data[0] == 0 && span_take(&bytes, 1, &marker);
    size_t width = extended ? 2 : 1;
    uint64_t size = 0;
    if (bytes.size > width &&
        !(span_take_number(&bytes, width, &size) && span_take(&bytes, size, &command->data)))
        return false;
    return take_expected(bytes, width, command);
}

static status_word perform(const instruction *instructions, apdu command)
{
    buffer_truncate(&unread, 0);
    if ((command.cla & ~CLA_CHAINED) != 0)
        return SW_UNKNOWN_CLASS;
    buffer_add(&chain, command.data);
    if (command.cla & CLA_CHAINED)
        return SW_OK;

    AUTO(buffer_free) buffer data = buffer_move(&chain);
    command.data = buffer_span(&data);
    for (const instruction *known = instructions; known->perform; known++)
        if (known->ins == command.ins)
            return known->perform(&command, &unread);
    return SW_UNKNOWN_INSTRUCTION;
}

static status_word hand_over(size_t expected, buffer *reply)
{
    size_t size = unread.size < expected ? unread.size : expected;
    buffer_add(reply, (span){unread.data, size});
    buffer_drop(&unread, size);
    if (unread.size == 0)
        return SW_OK;
    return (status_word)(SW_MORE_DATA + (unread.size < SHORT_ANSWER ? unread.size : 0));
}

void apdu_exchange(const instruction *instructions, span bytes, buffer *reply)
{
    apdu command;
    status_word result = SW_WRONG_LENGTH;
    if (apdu_parse(bytes, &command))
        result = command.ins == INS_GET_RESPONSE ? SW_OK : perform(instructions, command);
    if (result == SW_OK)
        result = hand_over(command.expected, reply);
    buffer_add_number(reply, 2, result);
}

void apdu_reset(void)
{
    buffer_free(&chain);
    buffer_free(&unread);
}

void tlv_add(buffer *b, unsigned tag, span value)
{
    size_t width = value.size > 0xff ? 2 : 1;
    buffer_add_number(b, tag > 0xff ? 2 : 1, tag);
    if (value.size >= 0x80)
        buffer_add_number(b, 1, 0x80 + width);
    buffer_add_number(b, width, value.size);
    buffer_add(b, value);
}

void tlv_add_hex(buffer *b, unsigned tag, const char *hex)
{
    BUFFER(value);
    buffer_add_unhex(&value, span_of_text(hex));
    tlv_add(b, tag, buffer_span(&value));
}

static bool tlv_take(span *from, uint64_t *tag, span *value)
{
    uint64_t size = 0;
    bool long_tag = from->size > 0 && (from->data[0] & 0x1f) == 0x1f;
    if (!span_take_number(from, long_tag ? 2 : 1, tag) || !span_take_number(from, 1, &size))
        return false;
    if (size >= 0x80 && (size > 0x82 || !span_take_number(from, size - 0x80, &size)))
        return false;
    return span_take(from, size, value);
}

bool tlv_find(span objects, unsigned tag, span *value)
{
    uint64_t found = 0;
    while (tlv_take(&objects, &found, value))
        if (found == tag)
            return true;
    return false;
}
