/* Searches one open file of any size, piece by piece: text in any encoding, or an executable. */
#pragma once

#include "scan/finder.h"

#include "base/record.h"

/* One thread's working memory. Start it as SOURCE_READER(a finder). */
typedef struct {
    finder *finder;
    findings found;
    buffer raw;
    buffer window;
    buffer narrowed;
    buffer rows;
    uint64_t bytes_read;
} source_reader;

#define SOURCE_READER(with) ((source_reader){.finder = (with), .found.values.locked = true})
void source_reader_free(source_reader *r);

/* Takes a list of records {line, column, rule, key, confidence, shown, allowed, offset in an
 * executable}. The list may be empty, to show that a large file is making progress. Returns
 * whether the search is to go on. */
typedef bool rows_found(void *context, record rows);

/* Other binary files, such as images and archives, are passed over. */
status source_search(source_reader *r, int fd, const char *path, rows_found *found, void *context,
                     error *err);

/* Follows the line and column, both from 1, through a text. A column counts characters. */
typedef struct {
    size_t at;
    int64_t line;
    int64_t column;
} position;

#define POSITION_START ((position){0, 1, 1})
void position_move(position *p, span text, size_t to); /* never backwards */
