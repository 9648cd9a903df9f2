/* A struct as a record, by one table that serves for writing and for reading. */
#pragma once

#include "base/record.h"

typedef enum {
    HOLDS_NOTHING,
    HOLDS_FLAG,
    HOLDS_NUMBER,   /* an int64_t */
    HOLDS_UNSIGNED, /* or an enum */
    HOLDS_CHARS,
    HOLDS_BYTES,
    HOLDS_TEXT, /* these three borrow from the record that was read; a NULL text is left out */
    HOLDS_SPAN,
    HOLDS_RECORD,
    HOLDS_STRUCT,
} member_type;

typedef struct {
    member_type type;
    size_t offset, size;
} struct_member;

// clang-format off
#define MEMBER_OF(T, member) {_Generic(((T *)0)->member, bool: HOLDS_FLAG, int64_t: HOLDS_NUMBER, \
    unsigned: HOLDS_UNSIGNED, char *: HOLDS_CHARS, uint8_t *: HOLDS_BYTES, \
    const char *: HOLDS_TEXT, span: HOLDS_SPAN, record: HOLDS_RECORD, default: HOLDS_STRUCT), \
    offsetof(T, member), sizeof(((T *)0)->member)}
#define STORED(T, member, ...) {.where = MEMBER_OF(T, member), .name = __VA_ARGS__}
// clang-format on

/* A table ends with {0}. */
typedef struct stored_field {
    const char *name;
    struct_member where;
    field_type as;                    /* FIELD_TIME for a number, FIELD_LIST for a record */
    bool unless_zero;                 /* leaves out a number that is 0 */
    const struct stored_field *inner; /* for a struct */
    const char *const *names; /* stores an enum by name; any other reads as the closing NULL */
    size_t unit, count_at;    /* stores only the used part of an array, which a size_t counts */
} stored_field;

void fields_write(const stored_field *table, const void *from, buffer *row);

/* Leaves a member alone if the row lacks its field. Cuts what does not fit an array. */
void fields_read(const stored_field *table, record row, void *to);
