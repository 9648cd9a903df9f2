/* What the readers of all dialects share. A reader walks a whole text, and builds each scalar in
 * it: a whole value as the program gets it, with the place in the text of each of its bytes. */
#pragma once

#include "dialects/dialect.h"
#include "scan/words.h"

typedef enum {
    UNIT_SURE,
    UNIT_EXPANDS, /* starts a variable or a command */
    UNIT_UNCLEAR, /* an escape that has no one meaning */
} certainty;

/* The source of one byte of a value. */
typedef struct {
    uint32_t start;
    uint32_t end;
    uint8_t quote; /* that is open there, or 0; in a shell, $ for $'...' */
    uint8_t certainty;
} unit;

typedef struct {
    size_t start; /* of its source, with any quotes */
    size_t end;
    buffer value;
    buffer units;
    uint8_t quote; /* that is open as it is built */
    scalar_form form;
    const char *filter;  /* if not the dialect's usual one */
    const char *guard;   /* a filter for what its consumer does to it */
    const char *refusal; /* why it is no plain text */
    span label;          /* a file's name that tells what it holds, or the option before it */
    bool is_discarded;   /* the program runs it as part of a command, and keeps nothing */
} scalar;

typedef struct reader {
    span text;
    size_t at;
    buffer key; /* of the scalar in hand, with / between its parts */
    scalar now;
    uint8_t doubled; /* starts a variable once a value is read, and so is written twice */
    bool is_broken;  /* the text is not in this dialect, as `at` shows */
    /* The places that are asked for, in order. */
    const size_t *wanted;
    size_t wanted_count;
    size_t next;
    void (*found)(void *context, size_t index, const struct reader *r);
    void *context;
    /* For the readers of text that has no grammar of its own: */
    syntax kind;
    span hint;  /* the value as scan saw it */
    span label; /* of the scalar that this text is */
} reader;

void reader_free(reader *r);

static inline uint8_t peek(const reader *r, size_t ahead)
{
    return byte_at(r->text, r->at + ahead);
}

static inline bool at_end(const reader *r)
{
    return r->at >= r->text.size;
}

static inline bool at_line_end(const reader *r)
{
    return at_end(r) || is_one_of(peek(r, 0), "\r\n");
}

static inline bool is_at(const reader *r, const char *text)
{
    return text_has_at(r->text, r->at, text);
}

void skip_any(reader *r, const char *set);
void skip_blanks(reader *r);
span take_until_any(reader *r, const char *stops); /* or the line's end; without outer blanks */
void next_line(reader *r);

/* Keeps the first `size` bytes of the key, and adds a part. */
void key_set(reader *r, size_t size, span part);

void scalar_begin(reader *r);
void scalar_take(reader *r);                             /* the next byte, as it is */
void scalar_take_as(reader *r, certainty how);           /* the same, with a doubt */
void scalar_put(reader *r, uint8_t byte, size_t length); /* what so many bytes of source mean */
void scalar_put_line_break(reader *r);
void scalar_take_until_any(reader *r, const char *stops); /* or the line's end */
void scalar_trim(reader *r);                              /* drops blanks at its end */
void scalar_end(reader *r);

/* Takes a backslash and what follows, if that is one of `letters`: abefnrtv stand for controls, x,
 * u and U start a character's number, and others stand for themselves. */
bool scalar_take_escape(reader *r, const char *letters);

/* Takes from an opening quote to its closing one, over several lines too. An escape that is not
 * among `letters` keeps its backslash. False if the quote is never closed. */
bool scalar_take_quoted(reader *r, const char *letters);

/* Marks each byte that starts ${...}, and with `without_braces` also $NAME. */
void scalar_mark_variables(reader *r, bool without_braces);

static inline unit *scalar_unit(const scalar *s, size_t index)
{
    return (unit *)s->units.data + index;
}

static inline size_t scalar_size(const scalar *s)
{
    size_t units = s->units.size / sizeof(unit);
    return units < s->value.size ? units : s->value.size; /* they differ if memory ran out */
}

void scalar_truncate(scalar *s, size_t size);
