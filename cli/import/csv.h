/* Rows of CSV, RFC 4180, with any delimiter and line ending. */
#pragma once

#include "base/buffer.h"

enum { MOST_CELLS = 64 };

typedef struct {
    span text;
    uint8_t delimiter;
    bool backslashes;   /* escape quotes, as in KeePass 1 */
    bool spaced;        /* blanks after a delimiter are layout */
    bool keeps_returns; /* a CR inside quotes is data, and not a line ending */
    size_t at;
    int64_t lines_read;
} csv_reader;

/* Declare with CSV_ROW(). */
typedef struct {
    int64_t line; /* where it starts */
    buffer text;
    size_t end[MOST_CELLS];
    bool quoted[MOST_CELLS];
    size_t count;        /* of the cells that are kept */
    size_t width;        /* of all */
    const char *problem; /* or NULL */
} csv_row;

#define CSV_ROW(name) AUTO(csv_row_free) csv_row name = {.text.locked = true}
void csv_row_free(csv_row *row);

bool csv_next(csv_reader *r, csv_row *row);
span csv_cell(const csv_row *row, size_t index); /* empty if there is none */
