#include "base/record.h"

enum { LENGTH_WIDTH = 4, NUMBER_WIDTH = 8, MAX_DEPTH = 8 };

static inline bool take_field(span *rest, field *f)
{
    uint64_t name_size;
    uint64_t type;
    uint64_t size;
    if (!span_take_number(rest, 1, &name_size) || !span_take(rest, name_size, &f->name) ||
        !span_take_number(rest, 1, &type) || !span_take_number(rest, LENGTH_WIDTH, &size) ||
        !span_take(rest, size, &f->bytes))
        return false;
    f->type = (field_type)type;
    return true;
}

static bool read_number(field *f, size_t width)
{
    span digits = f->bytes;
    uint64_t number;
    if (digits.size != width || !span_take_number(&digits, width, &number))
        return false;
    f->number = (int64_t)number;
    return true;
}

static bool read_value(field *f)
{
    *f = (field){.name = f->name, .type = f->type, .bytes = f->bytes};
    switch (f->type) {
    case FIELD_INT:
    case FIELD_TIME:
        return read_number(f, NUMBER_WIDTH);
    case FIELD_FLAG:
        return read_number(f, 1);
    case FIELD_TEXT:
        if (f->bytes.size == 0 ||
            strnlen((const char *)f->bytes.data, f->bytes.size) != f->bytes.size - 1)
            return false;
        f->bytes.size--;
        f->text = (const char *)f->bytes.data;
        return true;
    case FIELD_RECORD:
    case FIELD_LIST:
        f->inner.fields = f->bytes;
        return true;
    default:
        return true;
    }
}

bool record_next(record *rest, field *next)
{
    return take_field(&rest->fields, next) && read_value(next);
}

static bool is_well_formed(record rest, unsigned depth)
{
    while (rest.fields.size > 0) {
        field f;
        if (depth > MAX_DEPTH || !record_next(&rest, &f) || !is_well_formed(f.inner, depth + 1))
            return false;
    }
    return true;
}

status record_parse(span bytes, record *parsed, error *err)
{
    if (!is_well_formed((record){bytes}, 1))
        return fail(err, STATUS_USAGE, "the message is garbled: a field is cut or malformed");
    parsed->fields = bytes;
    return STATUS_OK;
}

record record_of(const buffer *written)
{
    return written->failed ? (record){0} : (record){buffer_span(written)};
}

size_t record_count(record r)
{
    size_t count = 0;
    for (field f; take_field(&r.fields, &f);)
        count++;
    return count;
}

field record_field(record r, const char *name)
{
    span wanted = span_of_text(name);
    for (field f; take_field(&r.fields, &f);)
        if (span_equal(f.name, wanted) && read_value(&f))
            return f;
    return (field){0};
}

bool record_has(record r, const char *name)
{
    return record_field(r, name).type != 0;
}

const char *record_text(record r, const char *name)
{
    return record_field(r, name).text;
}

const char *record_text_or(record r, const char *name, const char *otherwise)
{
    const char *text = record_text(r, name);
    return text ? text : otherwise;
}

int64_t record_int(record r, const char *name, int64_t otherwise)
{
    field f = record_field(r, name);
    return f.type == FIELD_INT || f.type == FIELD_TIME ? f.number : otherwise;
}

bool record_flag(record r, const char *name)
{
    field f = record_field(r, name);
    return f.type == FIELD_FLAG && f.number != 0;
}

span record_bytes(record r, const char *name)
{
    field f = record_field(r, name);
    return f.type == FIELD_BYTES ? f.bytes : (span){0};
}

record record_inner(record r, const char *name)
{
    return record_field(r, name).inner;
}

static void write_number(uint8_t *to, size_t width, uint64_t number)
{
    for (size_t i = width; i > 0; i--, number >>= 8)
        to[i - 1] = (uint8_t)number;
}

/* The whole field in one step. Its value is `bytes`, and then that many NULs. */
static void put_field(buffer *b, const char *name, field_type type, span bytes, size_t nuls)
{
    size_t name_size = strlen(name);
    size_t head_size = 1 + name_size + 1 + LENGTH_WIDTH;
    uint8_t *room = buffer_reserve(b, head_size + bytes.size + nuls);
    if (!room)
        return;
    room[0] = (uint8_t)name_size;
    memcpy(room + 1, name, name_size + 1);
    room[1 + name_size] = (uint8_t)type;
    write_number(room + 2 + name_size, LENGTH_WIDTH, bytes.size + nuls);
    if (bytes.size > 0)
        memcpy(room + head_size, bytes.data, bytes.size);
    memset(room + head_size + bytes.size, 0, nuls);
    buffer_grew(b, head_size + bytes.size + nuls);
}

static void put_span(buffer *b, const char *name, field_type type, span bytes)
{
    put_field(b, name, type, bytes, 0);
}

size_t put_open(buffer *b, const char *name, field_type type)
{
    put_span(b, name, type, (span){0});
    return b->size;
}

void put_close(buffer *b, size_t opened)
{
    buffer_set_number(b, opened - LENGTH_WIDTH, LENGTH_WIDTH, b->size - opened);
}

static void put_number(buffer *b, const char *name, field_type type, size_t width, int64_t number)
{
    uint8_t digits[NUMBER_WIDTH];
    write_number(digits, width, (uint64_t)number);
    put_span(b, name, type, (span){digits, width});
}

void put_text_span(buffer *b, const char *name, span text)
{
    size_t size = text.size > 0 ? strnlen((const char *)text.data, text.size) : 0;
    put_field(b, name, FIELD_TEXT, (span){text.data, size}, 1);
}

void put_text(buffer *b, const char *name, const char *text)
{
    if (text)
        put_text_span(b, name, span_of_text(text));
}

void put_int(buffer *b, const char *name, int64_t number)
{
    put_number(b, name, FIELD_INT, NUMBER_WIDTH, number);
}

void put_time(buffer *b, const char *name, int64_t seconds)
{
    put_number(b, name, FIELD_TIME, NUMBER_WIDTH, seconds);
}

void put_flag(buffer *b, const char *name, bool flag)
{
    put_number(b, name, FIELD_FLAG, 1, flag);
}

void put_bytes(buffer *b, const char *name, span bytes)
{
    put_span(b, name, FIELD_BYTES, bytes);
}

void put_record(buffer *b, const char *name, record inner)
{
    put_span(b, name, FIELD_RECORD, inner.fields);
}

void put_list(buffer *b, const char *name, record items)
{
    put_span(b, name, FIELD_LIST, items.fields);
}
