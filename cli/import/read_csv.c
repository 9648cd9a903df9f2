/* Tables of secrets, as spreadsheets and password managers export them. */
#include "import/readers.h"

#include "import/csv.h"
#include "import/csv_fields.h"
#include "import/csv_names.h"
#include "scan/words.h"

#include <ctype.h>

enum { HEADER_WITHIN_ROWS = 20, NO_COLUMN = MOST_CELLS };

typedef enum {
    NAME,
    TITLE,
    GROUP,
    VALUE,
    KIND,
    NEEDED_COLUMNS, /* a heading that is repeated is an error only among these */
    COLLECTIONS = NEEDED_COLUMNS,
    USER,
    URL,
    HOST,
    PORT,
    DATABASE,
    LOGIN, /* gives the field where USER is absent, and is no part of a name */
    CREATED,
    EXTRA,
    OF_KEEPASS_1,
    OF_BITWARDEN,
    OF_LASTPASS,
    COLUMN_COUNT
} column_role;

/* Headings are compared by their letters alone. Of two that fit a role, the earlier word wins. */
static const char *const headings[COLUMN_COUNT][4] = {
    [NAME] = {"name", "secretname", "key"},
    [TITLE] = {"title", "account"},
    [GROUP] = {"group", "folder", "grouping"},
    [VALUE] = {"password", "value", "loginpassword", "secret"},
    [KIND] = {"kind"},
    [COLLECTIONS] = {"collections"},
    [USER] = {"username", "loginusername", "loginname"},
    [URL] = {"url", "loginuri", "website"},
    [HOST] = {"host", "hostname", "server", "address"},
    [PORT] = {"port"},
    [DATABASE] = {"database", "dbname", "db"},
    [LOGIN] = {"user", "login", "userid"},
    [CREATED] = {"created"},
    [EXTRA] = {"extra"},
    [OF_KEEPASS_1] = {"loginname"},
    [OF_BITWARDEN] = {"loginpassword"},
    [OF_LASTPASS] = {"grouping"},
};

/* KeePassXC exports its recycle bin like any group, under the name that it has in its language. */
static const char *const recycle_bins[] = {"Recycle Bin",
                                           "Papierkorb",
                                           "Corbeille",
                                           "Papelera",
                                           "Paperera",
                                           "Cestino",
                                           "Lixeira",
                                           "Reciclagem",
                                           "Prullenbak",
                                           "Papirkurv",
                                           "Papperskorg",
                                           "Roskakori",
                                           "Prügikast",
                                           "Kosz",
                                           "Koš",
                                           "Kôš",
                                           "Koš za smeće",
                                           "Kuka",
                                           "Šiukšlinė",
                                           "Coș de gunoi",
                                           "Çöp kutusu",
                                           "Keranjang Sampah",
                                           "Корзина",
                                           "Смітник",
                                           "Кошче",
                                           "Корпа за отпатке",
                                           "Κάδος Ανακύκλωσης",
                                           "ถังขยะ",
                                           "ゴミ箱",
                                           "휴지통",
                                           "回收站",
                                           "回收桶"};

typedef struct {
    csv_reader rows;
    size_t column[COLUMN_COUNT];
    size_t width;  /* of the header */
    size_t headed; /* the same without the empty cells at its end */
    bool is_ambiguous;
} table;

static bool has_column(const table *t, column_role role)
{
    return t->column[role] != NO_COLUMN;
}

static span cell_of(const table *t, const csv_row *row, column_role role)
{
    return csv_cell(row, t->column[role]);
}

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
                t->is_ambiguous |= found != NO_COLUMN && role < NEEDED_COLUMNS;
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
    t->width = row->width;
    for (t->headed = row->count; t->headed > 0 && csv_cell(row, t->headed - 1).size == 0;)
        t->headed--;
    t->rows.spaced = byte_at(csv_cell(row, 1), 0) == ' ';
    return has_column(t, VALUE) && (has_column(t, NAME) || has_column(t, TITLE));
}

/* The header shows the delimiter. Whatever is above it, a title or Excel's "sep=", is skipped. */
static bool find_header(span text, table *t)
{
    CSV_ROW(row);
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        t->rows = (csv_reader){text, (uint8_t)*delimiter};
        for (int i = 0; i < HEADER_WITHIN_ROWS && csv_next(&t->rows, &row); i++) {
            if (read_header(t, &row)) {
                t->rows.backslashes = t->column[OF_KEEPASS_1] == 1 && t->column[TITLE] == 0;
                t->rows.keeps_returns =
                    byte_at(text, t->rows.at - 1) == '\n' && byte_at(text, t->rows.at - 2) != '\r';
                return true;
            }
            t->rows.spaced = false;
        }
    }
    return false;
}

/* KeePassXC begins each group with the database's own, "Root". LastPass nests with \. */
static void add_group(buffer *path, const table *t, span group)
{
    bool is_lastpass = has_column(t, OF_LASTPASS);
    if (span_equal(group, span_of_text("Root")) || text_has_at(group, 0, "Root/"))
        group = slice(group, 5, group.size);
    if (is_lastpass && span_equal(group, span_of_text("(none)")))
        return;
    for (size_t i = 0; i < group.size; i++)
        buffer_add_byte(path, is_lastpass && group.data[i] == '\\' ? '/' : group.data[i]);
}

static bool is_in_recycle_bin(span group)
{
    for (size_t start = 0, end; start < group.size; start = end + 1) {
        for (end = start; end < group.size && !is_one_of(group.data[end], "/\\");)
            end++;
        for (size_t i = 0; i < COUNT_OF(recycle_bins); i++)
            if (span_equal(trim_blanks(slice(group, start, end)), span_of_text(recycle_bins[i])))
                return true;
    }
    return false;
}

/* LastPass's notes for a server, a database and the like are lines of KEY:TEXT, up to "Notes:". */
static span field_of_note(span note, const char *key)
{
    span line;
    if (!text_has_at(note, 0, "NoteType:"))
        return (span){0};
    while (span_take_line(&note, &line) && !text_has_at(line, 0, "Notes:"))
        if (text_has_at(line, 0, key))
            return slice(line, strlen(key), line.size);
    return (span){0};
}

/* What a spreadsheet leaves of a long number (1.23457E+11), or of text that began with = or +. */
static bool is_mangled(span value)
{
    bool is_rounded = isdigit(byte_at(value, 0)) && is_one_of(byte_at(value, 1), ".,") &&
                      text_has_at(value, back_by(value.size, 4), "E+") &&
                      isdigit(byte_at(value, value.size - 1));
    return is_rounded || span_equal(value, span_of_text("#NAME?"));
}

static bool is_too_wide(const table *t, const csv_row *row)
{
    if (row->width > t->width)
        return true;
    for (size_t i = t->headed; i < row->count; i++)
        if (trim_blanks(csv_cell(row, i)).size > 0)
            return true;
    return false;
}

static const char *row_problem(const table *t, const csv_row *row)
{
    span value = cell_of(t, row, VALUE);
    span kind = cell_of(t, row, KIND);
    bool is_lastpass = has_column(t, OF_LASTPASS); /* which does not quote for blanks */
    if (row->problem)
        return row->problem;
    if (is_too_wide(t, row))
        return "more cells than the header has; put a value that holds the delimiter in quotes";
    if (row->count <= t->column[VALUE])
        return "the row ends before its password";
    if (row->count <= t->column[has_column(t, NAME) ? NAME : TITLE])
        return "the row ends before its name";
    if (!row->quoted[t->column[VALUE]] && trim_blanks(value).size != value.size && !is_lastpass)
        return "the value has blanks round it; remove them, or put it in quotes if they belong";
    if (is_mangled(value))
        return "a spreadsheet took the value for a number or a formula; format the column as text, "
               "and enter it again";
    if (is_lastpass &&
        (text_has(value, "&amp;") || text_has(value, "&lt;") || text_has(value, "&gt;")))
        return "the value holds an HTML entity, which LastPass's export page writes for &, < and "
               ">; "
               "correct it, or remove the row and use bursar put";
    if (trim_blanks(kind).size > 0 && !is_heading(kind, "key") && !is_heading(kind, "password"))
        return "a kind is password or key";
    return NULL;
}

static bool is_name(span text)
{
    char name[LIMIT_NAME + 2] = "";
    error unused;
    if (text.size > 0 && text.size < sizeof name)
        memcpy(name, text.data, text.size);
    return name_check(name, "the name", &unused) == STATUS_OK;
}

static bool is_key(const table *t, const csv_row *row)
{
    return is_heading(cell_of(t, row, KIND), "key");
}

/* Bitwarden and LastPass do not say which of two namesakes is the older. So a name that must be
 * made up anyway has the user in it from the start, and stays when a namesake is added. */
static void read_entry(const table *t, const csv_row *row, span group, entries *all, batch *b)
{
    span parts[PART_COUNT] = {
        [PART_GROUP] = group,
        [PART_COLLECTIONS] = cell_of(t, row, COLLECTIONS),
        [PART_TITLE] = trim_blanks(cell_of(t, row, has_column(t, NAME) ? NAME : TITLE)),
        [PART_USER] = cell_of(t, row, USER),
        [PART_URL] = cell_of(t, row, URL),
        [PART_CREATED] = cell_of(t, row, CREATED),
        [PART_VALUE] = cell_of(t, row, VALUE),
        [PART_HOST] = cell_of(t, row, HOST),
        [PART_PORT] = cell_of(t, row, PORT),
        [PART_DATABASE] = cell_of(t, row, DATABASE),
        [PART_LOGIN] = cell_of(t, row, LOGIN),
    };
    if (has_column(t, OF_LASTPASS) && parts[PART_VALUE].size == 0) {
        parts[PART_VALUE] = field_of_note(cell_of(t, row, EXTRA), "Password:");
        parts[PART_USER] = field_of_note(cell_of(t, row, EXTRA), "Username:");
        parts[PART_HOST] = field_of_note(cell_of(t, row, EXTRA), "Hostname:");
        parts[PART_PORT] = field_of_note(cell_of(t, row, EXTRA), "Port:");
        parts[PART_DATABASE] = field_of_note(cell_of(t, row, EXTRA), "Database:");
    }
    if (parts[PART_VALUE].size == 0)
        batch_note(b, row->line, "left out, since it has no password");
    else if (text_has(parts[PART_VALUE], "{REF:"))
        batch_note(b, row->line, "left out, since its password refers to another entry");
    else if (batch_count(b) + entries_count(all) == LIMIT_IMPORT)
        batch_overflow(b, row->line);
    else
        entries_add(all, row->line, parts,
                    has_column(t, NAME) && !is_name(parts[PART_TITLE]) ? BY_USER : BY_TITLE,
                    is_key(t, row));
}

/* In a table that was made for Bursar, a name is taken as it is. */
static void read_named(const table *t, const csv_row *row, span group, batch *b)
{
    BUFFER(name);
    name_add_cleaned(&name, group, "._-/@", '-');
    buffer_add_text(&name, name.size > 0 ? "/" : "");
    buffer_add(&name, trim_blanks(cell_of(t, row, NAME)));
    b->values.failed |= name.failed;
    batch_add_with_facts(b, row->line, buffer_span(&name), cell_of(t, row, VALUE), is_key(t, row),
                         (row_facts){cell_of(t, row, has_column(t, USER) ? USER : LOGIN),
                                     cell_of(t, row, HOST), cell_of(t, row, PORT),
                                     cell_of(t, row, DATABASE), cell_of(t, row, URL)});
}

static void read_row(const table *t, const csv_row *row, entries *all, batch *b)
{
    BUFFER(group);
    const char *problem = row_problem(t, row);
    add_group(&group, t, trim_blanks(cell_of(t, row, GROUP)));
    b->values.failed |= group.failed;
    if (problem)
        batch_problem(b, row->line, "%s", problem);
    else if (is_in_recycle_bin(buffer_span(&group)))
        batch_note(b, row->line, "left out, since it is in the recycle bin");
    else if (!has_column(t, NAME) || has_column(t, OF_BITWARDEN) || has_column(t, OF_LASTPASS))
        read_entry(t, row, buffer_span(&group), all, b);
    else
        read_named(t, row, buffer_span(&group), b);
}

void csv_read(span text, batch *b)
{
    CSV_ROW(row);
    ENTRIES(all);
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
    while (!batch_is_full(b) && csv_next(&t.rows, &row))
        if (row.problem || trim_blanks(buffer_span(&row.text)).size > 0)
            read_row(&t, &row, &all, b);
    entries_finish(&all, b);
    b->values.failed |= row.text.failed;
}
