/* Records, and edits of them, as lines of text. */
#include "base/bounds.h"
#include "base/text.h"
#include "target.h"
#include "wire/frame.h"

#include <string.h>

static void put_spelled(buffer *fields, uint8_t type, const char *name, span spelling)
{
    BUFFER(value);
    if (!text_unescape(&value, spelling)) {
        buffer_truncate(&value, 0);
        buffer_add(&value, spelling);
    }
    int64_t number = strtoll(buffer_text(&value), NULL, 10);
    if (type == FIELD_INT)
        put_int(fields, name, number);
    else if (type == FIELD_TIME)
        put_time(fields, name, number);
    else if (type == FIELD_FLAG)
        put_flag(fields, name, number != 0);
    else if (type == FIELD_BYTES)
        put_bytes(fields, name, buffer_span(&value));
    else
        put_text(fields, name, buffer_text(&value));
}

void take_spelled_fields(span *input, buffer *fields)
{
    size_t opened[6];
    size_t depth = 0;
    while (input->size > 0 && input->data[0] != '>') {
        span line = take_until(input, '\n');
        span type_word = take_until(&line, ' ');
        span name_word = take_until(&line, ' ');
        uint8_t type = (uint8_t)take_choice(&type_word, 256);
        char name[64] = "";
        if (name_word.size > 0)
            memcpy(name, name_word.data, name_word.size % sizeof name);
        if (type == '.' && depth > 0)
            put_close(fields, opened[--depth]);
        else if ((type == FIELD_RECORD || type == FIELD_LIST) && depth < COUNT_OF(opened))
            opened[depth++] = put_open(fields, name, (field_type)type);
        else
            put_spelled(fields, type, name, line);
    }
    while (depth > 0)
        put_close(fields, opened[--depth]);
}

void take_frames(span input, buffer *sent)
{
    if (span_starts_with(input, span_of_text("BS"))) {
        buffer_add(sent, input);
        return;
    }
    for (; input.size > 0; take_until(&input, '\n')) {
        BUFFER(frame);
        frame_begin(&frame);
        take_spelled_fields(&input, &frame);
        if (frame_finish(&frame, FRAME_LIMIT_REPLY, &problem) == STATUS_OK)
            buffer_add(sent, buffer_span(&frame));
    }
}

void take_splice(span edit, span genuine, buffer *out)
{
    BUFFER(at);
    BUFFER(count);
    span before, removed;
    span_take(&genuine, strtoul(take_text(&edit, ' ', &at), NULL, 10) % (genuine.size + 1),
              &before);
    if (!span_take(&genuine, strtoul(take_text(&edit, ' ', &count), NULL, 10), &removed))
        genuine = (span){0};
    buffer_add(out, before);
    buffer_add(out, edit);
    buffer_add(out, genuine);
}

typedef struct {
    span name;
    int64_t fields_before; /* negative if it goes by name, or has been made */
    uint8_t how;
    span value;
} edit;

static void put_spliced(buffer *out, const char *name, field f, span splice)
{
    BUFFER(bytes);
    take_splice(splice, f.bytes, &bytes);
    (f.type == FIELD_TEXT ? put_text_span : put_bytes)(out, name, buffer_span(&bytes));
}

static void put_sum(buffer *out, const char *name, field f, span term)
{
    BUFFER(text);
    uint64_t sum = (uint64_t)f.number + strtoull(take_text(&term, '\n', &text), NULL, 10);
    (f.type == FIELD_TIME ? put_time : put_int)(out, name, (int64_t)sum);
}

static void add_edited(buffer *out, record rest, edit *e)
{
    field f;
    for (span from = rest.fields; record_next(&rest, &f); from = rest.fields) {
        char name[256] = "";
        span whole = slice(from, 0, from.size - rest.fields.size);
        bool is_meant = e->fields_before-- == 0 || (f.name.size && span_equal(f.name, e->name));
        bool is_nested = f.type == FIELD_RECORD || f.type == FIELD_LIST;
        uint8_t how = is_meant ? e->how : 0;
        memcpy(name, f.name.data, f.name.size);
        if (is_nested && (how == 0 || how == '+')) {
            size_t opened = put_open(out, name, f.type);
            if (how == '+')
                take_spelled_fields(&(span){e->value.data, e->value.size}, out);
            add_edited(out, f.inner, e);
            put_close(out, opened);
        } else if (how == 0 || how == '*') {
            buffer_add(out, whole);
            buffer_add(out, how == '*' ? whole : (span){0});
        } else if (how == '+') {
            put_sum(out, name, f, e->value);
        } else if (how == '~') {
            put_spliced(out, name, f, e->value);
        } else if (how != '-') {
            put_spelled(out, how == '=' ? (uint8_t)f.type : how, name, e->value);
        }
    }
}

void take_edits(span input, buffer *fields)
{
    for (int made = 0; input.size > 0 && made < 24 && fields->size < 128 * KIB; made++) {
        AUTO(buffer_free) buffer before = buffer_move(fields);
        BUFFER(which);
        span line = take_until(&input, '\n');
        edit e = {0};
        if (!text_to_number(take_text(&line, ' ', &which), INT32_MAX, &e.fields_before))
            e = (edit){.name = buffer_span(&which), .fields_before = -1};
        e.how = byte_at(take_until(&line, ' '), 0);
        e.value = line;
        add_edited(fields, record_of(&before), &e);
    }
}
