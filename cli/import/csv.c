#include "import/csv.h"

#include "scan/words.h"

void csv_row_free(csv_row *row)
{
    buffer_free(&row->text);
}

span csv_cell(const csv_row *row, size_t index)
{
    if (index >= row->count)
        return (span){0};
    return slice(buffer_span(&row->text), index ? row->end[index - 1] : 0, row->end[index]);
}

static uint8_t peek(const csv_reader *r, size_t ahead)
{
    return byte_at(r->text, r->at + ahead);
}

static bool at_cell_end(const csv_reader *r)
{
    return r->at >= r->text.size || peek(r, 0) == r->delimiter || is_one_of(peek(r, 0), "\r\n");
}

static bool take_line_end(csv_reader *r)
{
    if (!is_one_of(peek(r, 0), "\r\n"))
        return false;
    r->at += text_has_at(r->text, r->at, "\r\n") ? 2 : 1;
    r->lines_read++;
    return true;
}

static bool at_escape(const csv_reader *r)
{
    if (r->backslashes && peek(r, 0) == '\\')
        return is_one_of(peek(r, 1), "\\\"");
    return text_has_at(r->text, r->at, "\"\"");
}

static void read_quoted(csv_reader *r, csv_row *row)
{
    for (r->at++; r->at < r->text.size && (peek(r, 0) != '"' || at_escape(r));) {
        if (!(r->keeps_returns && peek(r, 0) == '\r') && take_line_end(r)) {
            buffer_add_byte(&row->text, '\n');
            continue;
        }
        r->at += at_escape(r);
        buffer_add_byte(&row->text, r->text.data[r->at++]);
    }
    if (r->at++ >= r->text.size)
        row->problem = "a quote is never closed";
    while (peek(r, 0) == ' ')
        r->at++;
    if (!at_cell_end(r))
        row->problem = "text follows a closing quote; a quote inside quotes is written twice";
}

static void read_cell(csv_reader *r, csv_row *row)
{
    while (r->spaced && peek(r, 0) == ' ')
        r->at++;
    bool quoted = peek(r, 0) == '"';
    if (quoted)
        read_quoted(r, row);
    while (!at_cell_end(r))
        buffer_add_byte(&row->text, r->text.data[r->at++]);
    row->width++;
    if (row->count < MOST_CELLS) {
        row->quoted[row->count] = quoted;
        row->end[row->count++] = row->text.size;
    }
}

bool csv_next(csv_reader *r, csv_row *row)
{
    if (r->at >= r->text.size)
        return false;
    buffer_truncate(&row->text, 0);
    row->line = r->lines_read + 1;
    row->count = row->width = 0;
    row->problem = NULL;
    for (read_cell(r, row); r->at < r->text.size && !take_line_end(r); read_cell(r, row))
        r->at++;
    return true;
}
