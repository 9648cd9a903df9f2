#include "base/fields.h"

#include "base/text.h"

static void write_field(const stored_field *f, const char *whole, buffer *row)
{
    const void *at = whole + f->where.offset;
    member_type type = f->unit ? HOLDS_BYTES : f->where.type;
    size_t size = f->unit ? f->unit * *(const size_t *)(whole + f->count_at) : f->where.size;
    if (type == HOLDS_FLAG)
        put_flag(row, f->name, *(const bool *)at);
    else if (type == HOLDS_NUMBER && (*(const int64_t *)at || !f->unless_zero))
        (f->as == FIELD_TIME ? put_time : put_int)(row, f->name, *(const int64_t *)at);
    else if (type == HOLDS_UNSIGNED && f->names)
        put_text(row, f->name, f->names[*(const unsigned *)at]);
    else if (type == HOLDS_UNSIGNED)
        put_int(row, f->name, *(const unsigned *)at);
    else if (type == HOLDS_CHARS || type == HOLDS_TEXT)
        put_text(row, f->name, type == HOLDS_CHARS ? at : *(const char *const *)at);
    else if (type == HOLDS_BYTES || type == HOLDS_SPAN)
        put_bytes(row, f->name, type == HOLDS_BYTES ? (span){at, size} : *(const span *)at);
    else if (type == HOLDS_RECORD)
        (f->as == FIELD_LIST ? put_list : put_record)(row, f->name, *(const record *)at);
    else if (type == HOLDS_STRUCT) {
        size_t opened = put_open(row, f->name, FIELD_RECORD);
        fields_write(f->inner, at, row);
        put_close(row, opened);
    }
}

void fields_write(const stored_field *table, const void *from, buffer *row)
{
    for (const stored_field *f = table; f->name; f++)
        write_field(f, from, row);
}

static void read_field(const stored_field *f, const field *found, char *whole)
{
    void *at = whole + f->where.offset;
    member_type type = f->unit ? HOLDS_BYTES : f->where.type;
    bool is_number = found->type == FIELD_INT || found->type == FIELD_TIME;
    span fitting = slice(found->bytes, 0, f->where.size);
    if (type == HOLDS_FLAG && found->type == FIELD_FLAG)
        *(bool *)at = found->number != 0;
    else if (type == HOLDS_NUMBER && is_number)
        *(int64_t *)at = found->number;
    else if (type == HOLDS_UNSIGNED && f->names)
        for (unsigned *i = memset(at, 0, sizeof *i);
             f->names[*i] && !text_equal(f->names[*i], found->text);)
            ++*i;
    else if (type == HOLDS_UNSIGNED && is_number)
        *(unsigned *)at = (unsigned)found->number;
    else if (type == HOLDS_CHARS && found->text)
        text_copy(at, f->where.size, found->text);
    else if (type == HOLDS_TEXT && found->text)
        *(const char **)at = found->text;
    else if (type == HOLDS_BYTES && found->type == FIELD_BYTES && fitting.size > 0)
        memcpy(at, fitting.data, fitting.size);
    else if (type == HOLDS_SPAN && found->type == FIELD_BYTES)
        *(span *)at = found->bytes;
    else if (type == HOLDS_RECORD)
        *(record *)at = found->inner;
    else if (type == HOLDS_STRUCT)
        fields_read(f->inner, found->inner, at);
    if (f->unit && found->type == FIELD_BYTES)
        *(size_t *)(whole + f->count_at) = fitting.size / f->unit;
}

/* A row is mostly in the order of its table. What is taken off it has other names than the rest of
 * the table, so the answer is always that of record_field() on the whole row. */
static field take_in_turn(record *rest, const char *name)
{
    record after = *rest;
    field next;
    if (!record_next(&after, &next) || !span_equal(next.name, span_of_text(name)))
        return record_field(*rest, name);
    *rest = after;
    return next;
}

void fields_read(const stored_field *table, record row, void *to)
{
    for (const stored_field *f = table; f->name; f++) {
        field found = take_in_turn(&row, f->name);
        if (found.type)
            read_field(f, &found, to);
    }
}
