/* Tables of secrets, as spreadsheets and password managers export them. */
#include "import/readers.h"

#include "import/csv.h"
#include "scan/words.h"

#include <ctype.h>

enum { HEADER_WITHIN_ROWS = 20, NO_COLUMN = MOST_CELLS };

typedef enum { NAME, TITLE, GROUP, VALUE, KIND, LOGIN_NAME, COLUMN_COUNT } column_role;

/* Headings are compared by their letters alone. Of two that fit a role, the earlier word wins. */
static const char *const headings[COLUMN_COUNT][4] = {
    [NAME] = {"name", "secretname", "key"},
    [TITLE] = {"title", "account"},
    [GROUP] = {"group", "folder"},
    [VALUE] = {"password", "value", "loginpassword", "secret"},
    [KIND] = {"kind"},
    [LOGIN_NAME] = {"loginname"},
};

typedef struct {
    csv_reader rows;
    size_t column[COLUMN_COUNT];
    size_t width;
    bool is_ambiguous;
} table;

static bool is_heading(span cell, const char *letters)
{
    for (size_t i = 0; i < cell.size; i++)
        if (isalnum(cell.data[i]) && tolower(cell.data[i]) != *letters++)
            return false;
    return *letters == '\0';
}

static size_t find_column(table *t, const csv_row *row, column_role role)
{
    size_t found = NO_COLUMN;
    for (size_t h = 0; found == NO_COLUMN && h < COUNT_OF(headings[0]) && headings[role][h]; h++) {
        for (size_t i = 0; i < row->count; i++) {
            if (is_heading(csv_cell(row, i), headings[role][h])) {
                t->is_ambiguous |= found != NO_COLUMN;
                found = i;
            }
        }
    }
    return found;
}

static bool read_header(table *t, const csv_row *row)
{
    t->is_ambiguous = false;
    for (column_role role = 0; role < COLUMN_COUNT; role++)
        t->column[role] = find_column(t, row, role);
    for (t->width = row->count; t->width > 0 && csv_cell(row, t->width - 1).size == 0;)
        t->width--;
    t->rows.spaced = byte_at(csv_cell(row, 1), 0) == ' ';
    return t->column[VALUE] != NO_COLUMN &&
           (t->column[NAME] != NO_COLUMN || t->column[TITLE] != NO_COLUMN);
}

/* The header shows the delimiter. Whatever is above it, a title or Excel's "sep=", is skipped. */
static bool find_header(span text, table *t)
{
    CSV_ROW(row);
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        t->rows = (csv_reader){text, (uint8_t)*delimiter};
        for (int i = 0; i < HEADER_WITHIN_ROWS && csv_next(&t->rows, &row); i++) {
            if (read_header(t, &row)) {
                t->rows.backslashes = t->column[LOGIN_NAME] == 1 && t->column[TITLE] == 0;
                return true;
            }
            t->rows.spaced = false;
        }
    }
    return false;
}

/* KeePassXC begins each group with the database's own, "Root". */
static void add_group(buffer *name, span group)
{
    if (span_equal(group, span_of_text("Root")) || text_has_at(group, 0, "Root/"))
        group = slice(group, 5, group.size);
    name_add_cleaned(name, group, "._-/@", '-');
    if (name->size > 0)
        buffer_add_text(name, "/");
}

/* What a spreadsheet leaves of a long number (1.23457E+11), or of text that began with = or +. */
static bool is_mangled(span value)
{
    bool is_rounded = isdigit(byte_at(value, 0)) && is_one_of(byte_at(value, 1), ".,") &&
                      text_has_at(value, back_by(value.size, 4), "E+") &&
                      isdigit(byte_at(value, value.size - 1));
    return is_rounded || span_equal(value, span_of_text("#NAME?"));
}

static const char *row_problem(const table *t, const csv_row *row)
{
    span value = csv_cell(row, t->column[VALUE]);
    span kind = csv_cell(row, t->column[KIND]);
    if (row->problem)
        return row->problem;
    if (row->count > t->width &&
        trim_blanks(slice(buffer_span(&row->text), row->end[t->width - 1], row->text.size)).size >
            0)
        return "more cells than the header has; put a value that holds the delimiter in quotes";
    if (row->count <= t->column[VALUE])
        return "the row ends before its password";
    if (!row->quoted[t->column[VALUE]] && trim_blanks(value).size != value.size)
        return "the value has blanks round it; remove them, or put it in quotes if they belong";
    if (is_mangled(value))
        return "a spreadsheet took the value for a number or a formula; format the column as text, "
               "and enter it again";
    if (trim_blanks(kind).size > 0 && !is_heading(kind, "key") && !is_heading(kind, "password"))
        return "a kind is password or key";
    return NULL;
}

static void read_row(const table *t, const csv_row *row, batch *b)
{
    BUFFER(name);
    span group = csv_cell(row, t->column[GROUP]);
    const char *problem = row_problem(t, row);
    if (problem) {
        batch_problem(b, row->line, "%s", problem);
        return;
    }
    if (text_has(group, "Recycle Bin")) {
        batch_note(b, row->line, "left out, since it is in the recycle bin");
        return;
    }
    add_group(&name, group);
    if (t->column[NAME] != NO_COLUMN)
        buffer_add(&name, trim_blanks(csv_cell(row, t->column[NAME])));
    else
        name_add_cleaned(&name, csv_cell(row, t->column[TITLE]), "._-/@", '-');
    b->values.failed |= name.failed;
    batch_add(b, row->line, buffer_span(&name), csv_cell(row, t->column[VALUE]),
              is_heading(csv_cell(row, t->column[KIND]), "key"));
}

void csv_read(span text, batch *b)
{
    CSV_ROW(row);
    table t;
    if (!find_header(text, &t)) {
        batch_problem(b, 1,
                      "no header found; the first row must have the columns name and password");
        return;
    }
    if (t.is_ambiguous) {
        batch_problem(b, t.rows.lines_read, "two columns have the same heading");
        return;
    }
    while (csv_next(&t.rows, &row))
        if (row.problem || trim_blanks(buffer_span(&row.text)).size > 0)
            read_row(&t, &row, b);
    b->values.failed |= row.text.failed;
}
