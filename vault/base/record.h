/* Named, typed fields: the one encoding of messages and of stored rows (docs/internals/wire.md).
 * Readers skip fields that they do not know, which is how both formats grow.
 * A record borrows its bytes, and so does everything that is read from it. */
#pragma once

#include "base/buffer.h"

typedef enum {
    FIELD_INT = 'i',
    FIELD_TIME = 'd', /* seconds since 1970, UTC */
    FIELD_FLAG = 'f',
    FIELD_TEXT = 't', /* any bytes but NUL: escape it before it is shown */
    FIELD_BYTES = 'b',
    FIELD_RECORD = 'r',
    FIELD_LIST = 'l', /* a record whose fields have empty names */
} field_type;

typedef struct {
    span fields;
} record;

typedef struct {
    span name;
    field_type type;
    span bytes;
    int64_t number;   /* of an int, a time or a flag */
    const char *text; /* of a text, else NULL */
    record inner;     /* of a record or a list, else empty */
} field;

/* Checks the whole of untrusted bytes, nested records too. */
status record_parse(span bytes, record *parsed, error *err);

/* Views what was just written with the put functions. */
record record_of(const buffer *written);

/* Takes the next field off *rest: for (record rest = list; record_next(&rest, &item);) */
bool record_next(record *rest, field *next);
size_t record_count(record r);
bool record_has(record r, const char *name);
field record_field(record r, const char *name); /* the first of that name, or one of no type */

/* A field that is absent, or of another type, reads as NULL, `otherwise`, false or empty. */
const char *record_text(record r, const char *name);
const char *record_text_or(record r, const char *name, const char *otherwise);
int64_t record_int(record r, const char *name, int64_t otherwise); /* or a time */
bool record_flag(record r, const char *name);
span record_bytes(record r, const char *name);
record record_inner(record r, const char *name); /* a record or a list */

/* In a list, the name is "". */
void put_text(buffer *b, const char *name, const char *text); /* NULL leaves the field out */
void put_text_span(buffer *b, const char *name, span text);   /* up to its first NUL */
void put_int(buffer *b, const char *name, int64_t number);
void put_time(buffer *b, const char *name, int64_t seconds);
void put_flag(buffer *b, const char *name, bool flag);
void put_bytes(buffer *b, const char *name, span bytes);
void put_record(buffer *b, const char *name, record inner);
void put_list(buffer *b, const char *name, record items);

/* Starts a record, a list or bytes whose contents are appended until put_close(). */
size_t put_open(buffer *b, const char *name, field_type type);
void put_close(buffer *b, size_t opened);
