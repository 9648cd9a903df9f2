/* Follows a shell script from its start, to tell how the shell reads a given byte. */
#pragma once

#include "base/buffer.h"

/* What has a meaning at `at` while the quote `open`, or 0, is open: a quote, \ or `; ( for $(, and
 * $ for $'. Else 0. */
uint8_t shell_mark_at(span text, size_t at, uint8_t open);

typedef enum {
    IN_COMMAND,
    IN_SINGLE_QUOTES,
    IN_DOUBLE_QUOTES,
    IN_COMMENT,
    IN_DOCUMENT,        /* a here-document in which variables are expanded */
    IN_QUOTED_DOCUMENT, /* one in which they are not */
    IN_UNKNOWN,
} shell_context;

/* Start it as {text}. */
typedef struct {
    span text;
    size_t at;
    uint8_t closers[32]; /* of the quotes and brackets that are open */
    size_t depth;
    shell_context region; /* the latest stretch that was skipped whole */
    size_t region_end;
    span delimiter; /* of a here-document that starts on the next line */
    bool delimiter_quoted;
    bool strips_tabs;
} shell_reader;

/* Offsets must not decrease from call to call. */
shell_context shell_context_at(shell_reader *r, size_t offset);
