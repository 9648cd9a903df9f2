/* Files as people save them. Every reader of a user's text file decodes it here. */
#pragma once

#include "base/buffer.h"

typedef enum {
    CHARSET_UTF8,
    CHARSET_UTF16LE,
    CHARSET_UTF16BE,
    CHARSET_LATIN1, /* stands for any legacy code page: every byte comes back as it was */
} charset;

typedef struct {
    charset set;
    bool marked; /* starts with a byte-order mark */
} encoding;

/* By the byte-order mark; else UTF-16 if every other byte is mostly NUL; else by validity. */
encoding encoding_detect(span bytes);
bool encoding_is_utf16(encoding e);

/* Appends the text as UTF-8, without its mark. Line ends are untouched: see span_take_line(). */
status encoding_decode(span bytes, encoding from, buffer *utf8, error *err);

/* The inverse, with the mark if `to` has one. Fails on a character that `to` cannot hold. */
status encoding_encode(span utf8, encoding to, buffer *bytes, error *err);
