#include "frame/output.h"

#include "base/clock.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

static void add_formatted(buffer *shown, bool keep_lines, const char *format, va_list arguments)
{
    AUTO(freep) char *words = NULL;
    if (vasprintf(&words, format, arguments) < 0)
        words = NULL;
    text_display(shown, span_of_text(words ? words : "(out of memory)"), keep_lines);
}

void say(const char *format, ...)
{
    BUFFER(shown);
    va_list arguments;
    va_start(arguments, format);
    add_formatted(&shown, true, format, arguments);
    va_end(arguments);

    fflush(stdout);
    const char *lead = "bursar: ";
    span line;
    for (span rest = buffer_span(&shown); span_take_line(&rest, &line); lead = "        ")
        fprintf(stderr, "%s%.*s\n", lead, (int)line.size, (const char *)line.data);
}

void say_notices(record reply)
{
    field notice;
    for (record rest = record_inner(reply, "notices"); record_next(&rest, &notice);)
        if (notice.text)
            say("%s", notice.text);
}

void print_line(const char *format, ...)
{
    BUFFER(shown);
    va_list arguments;
    va_start(arguments, format);
    add_formatted(&shown, false, format, arguments);
    va_end(arguments);
    puts(buffer_text(&shown));
}

static status print_built(const buffer *line, error *err)
{
    TRY(buffer_check(line, err));
    puts(buffer_text(line));
    return STATUS_OK;
}

status print_json(record r, error *err)
{
    BUFFER(json);
    json_add_record(&json, r);
    return print_built(&json, err);
}

static void add_for_people(buffer *shown, const field *f)
{
    field item;
    const char *comma = "";
    if (f->type == FIELD_TEXT)
        text_display(shown, f->bytes, false);
    else if (f->type == FIELD_TIME)
        buffer_add_text(shown, time_text(f->number).text);
    else if (f->type == FIELD_FLAG)
        buffer_add_text(shown, f->number ? "yes" : "no");
    else if (f->type == FIELD_INT)
        buffer_printf(shown, "%" PRId64, f->number);
    else if (f->type == FIELD_BYTES)
        buffer_add_hex(shown, f->bytes);
    for (record rest = f->inner; record_next(&rest, &item); comma = item.name.size ? " " : ", ") {
        buffer_add_text(shown, comma);
        text_display(shown, item.name, false);
        buffer_add_text(shown, item.name.size ? "=" : "");
        add_for_people(shown, &item);
    }
}

status print_details(const invocation *in, record r, error *err)
{
    if (option_given(in, "json"))
        return print_json(r, err);

    field f;
    size_t widest = 0;
    for (record rest = r; record_next(&rest, &f);)
        widest = f.name.size > widest ? f.name.size : widest;
    for (record rest = r; record_next(&rest, &f);) {
        BUFFER(line);
        text_display(&line, f.name, false);
        for (size_t i = 0; i < line.size; i++)
            line.data[i] = line.data[i] == '_' ? ' ' : line.data[i];
        buffer_printf(&line, ":%*s", (int)(widest - f.name.size + 1), "");
        add_for_people(&line, &f);
        TRY(print_built(&line, err));
    }
    return STATUS_OK;
}

/* The cell of a row, or the title if there is no row. */
static void add_cell(buffer *cell, const column *c, const record *row)
{
    field f;
    if (!row) {
        buffer_add_text(cell, c->title);
        return;
    }
    for (record rest = *row; record_next(&rest, &f);)
        if (span_equal(f.name, span_of_text(c->field)))
            add_for_people(cell, &f);
    if (cell->size == 0)
        buffer_add_text(cell, "-");
}

/* Lays out one line, widening the columns that are too narrow for it. */
static void lay_out(listing *table, const record *row, buffer *line)
{
    for (size_t i = 0; i < MOST_COLUMNS && table->columns[i].title; i++) {
        BUFFER(cell);
        if (table->columns[i].is_optional && table->widths[i] == 0) {
            if (!row || !record_has(*row, table->columns[i].field))
                continue;
            table->has_titles = false;
        }
        add_cell(&cell, &table->columns[i], row);
        size_t width = utf8_length(buffer_span(&cell));
        table->widths[i] = width > table->widths[i] ? width : table->widths[i];
        size_t padding = table->columns[i + 1].title ? table->widths[i] - width + 2 : 0;
        buffer_printf(line, "%s%*s", buffer_text(&cell), (int)padding, "");
    }
}

static status print_row(listing *table, const record *row, error *err)
{
    BUFFER(line);
    lay_out(table, row, &line);
    return print_built(&line, err);
}

status print_rows(const invocation *in, listing *table, record rows, error *err)
{
    bool json = option_given(in, "json");
    field row;
    for (record rest = rows; !json && record_next(&rest, &row);) {
        BUFFER(measured);
        lay_out(table, &row.inner, &measured);
    }
    for (record rest = rows; record_next(&rest, &row); table->rows_printed++) {
        if (!json && !table->has_titles)
            TRY(print_row(table, NULL, err));
        table->has_titles = true;
        TRY(json ? print_json(row.inner, err) : print_row(table, &row.inner, err));
    }
    return STATUS_OK;
}

status refuse_terminal_output(const char *what, const char *advice, error *err)
{
    if (isatty(STDOUT_FILENO))
        return fail(err, STATUS_POLICY, "%s is never shown on a terminal, 6.a(6)\n%s", what,
                    advice);
    return STATUS_OK;
}
