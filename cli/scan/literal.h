/* Reads a value as the program that owns the file would: unquoted and unescaped. */
#pragma once

#include "base/buffer.h"

enum { LONGEST_LITERAL = 256 };

typedef enum {
    QUOTING_NONE,
    /* Between quotes: */
    QUOTING_RAW,           /* no escapes */
    QUOTING_BACKSLASH,     /* as in C and JSON */
    QUOTING_SCRIPT_DOUBLE, /* the same, and $name is expanded */
    QUOTING_SCRIPT_SINGLE, /* only \\ and \' */
    QUOTING_SHELL_DOUBLE,
    QUOTING_POWERSHELL, /* backtick escapes */
    QUOTING_DOUBLED,    /* 'it''s' */
    QUOTING_XML,        /* entities; also the text of an element */
    /* Bare: */
    QUOTING_SHELL, /* one word, with any quotes inside it */
    QUOTING_BATCH,
    QUOTING_PROPERTIES,
    QUOTING_LINE, /* up to a comment or the end of the line */
    QUOTING_WORD,
    QUOTING_URL,   /* percent escapes */
    QUOTING_QUERY, /* the same, up to the next parameter */
    QUOTING_FIELD, /* of a connection string, up to a semicolon */
    QUOTING_PGPASS,
} quoting;

typedef struct {
    quoting style;
    uint8_t quote; /* the closing one, or 0 for a bare value */
} wrapping;

typedef struct {
    size_t size; /* of its source, quotes included */
    wrapping inner;
    bool expands; /* holds a variable or a command, and so is no literal */
    bool unsure;  /* programs differ on what it means */
} literal;

/* One thread's working memory. Start it as LITERAL_READER. */
typedef struct {
    buffer value;
    buffer unwrapped;
    uint16_t source_end[LONGEST_LITERAL + 8]; /* of each byte of `unwrapped` */
} literal_reader;

#define LITERAL_READER ((literal_reader){.value.locked = true, .unwrapped.locked = true})
void literal_reader_free(literal_reader *r);

/* How to read what comes next. */
typedef struct {
    wrapping outer;        /* of the string or file that the literal sits in */
    quoting bare;          /* QUOTING_NONE if it must be quoted */
    quoting single_quoted; /* QUOTING_NONE if the quote is an ordinary character */
    quoting double_quoted;
    quoting back_quoted;
    uint8_t open_quote; /* if the text starts within the quotes of a shell's word */
} literal_form;

/* Reads from the front of `text` into r->value. False if no whole literal is there. */
bool literal_read(literal_reader *r, span text, const literal_form *form, literal *read);
