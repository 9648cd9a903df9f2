/* What commands print. Everything here escapes what it is given, so users' text stays text. */
#pragma once

#include "base/json.h"
#include "frame/command.h"

/* Writes "bursar: ..." to stderr, with further lines indented under the first. */
void say(const char *format, ...) PRINTF_LIKE(1);

/* Says each text in the reply's "notices" list. */
void say_notices(record reply);

/* Writes a line of the result to stdout. */
void print_line(const char *format, ...) PRINTF_LIKE(1);

status print_json(record r, error *err);

/* Writes one record as "name: value" lines, or as JSON under --json. */
status print_details(const invocation *in, record r, error *err);

typedef struct {
    const char *title;
    const char *field;
    bool is_optional; /* left out until a page has a row with this field */
} column;

#define COLUMNS(...) ((const column[]){__VA_ARGS__, {0}})

enum { MOST_COLUMNS = 12 };

/* A listing that may arrive in pages. Start one as {.columns = COLUMNS(...)}. */
typedef struct {
    const column *columns;
    size_t widths[MOST_COLUMNS];
    size_t rows_printed;
    bool has_titles;
} listing;

/* Writes a list of records as aligned columns, or with all their fields under --json. */
status print_rows(const invocation *in, listing *table, record rows, error *err);

/* Refuses when stdout is a terminal, where a password must never be shown: 6.a(6). */
status refuse_terminal_output(const char *what, const char *advice, error *err);
