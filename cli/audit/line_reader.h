/* The lines of a text file of any size, however it was saved. */
#pragma once

#include "base/encoding.h"

typedef struct {
    const char *path;
    int fd;
    encoding saved_as;
    buffer raw; /* read, and not yet decoded */
    buffer text;
    span unread; /* of `text` */
    bool has_ended;
    int64_t number;     /* of the latest line */
    int64_t read, size; /* in bytes; the size is 0 if it is not known */
} line_reader;

status line_reader_open(line_reader *reader, const char *path, error *err); /* "-" is stdin */
void line_reader_close(line_reader *reader);

/* The line is UTF-8 without its ending, and lasts until the next call. */
status line_reader_next(line_reader *reader, span *line, bool *found, error *err);
