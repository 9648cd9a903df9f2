#include "audit/inventory_forms.h"

#include "base/clock.h"
#include "base/text.h"
#include "frame/output.h"

#include <inttypes.h>
#include <time.h>

enum { SOON_DAYS = 14, IDLE_DAYS = 90 };

static const char *const csv_columns[] = {
    "job",     "request", "rotates", "hosts",    "groups",    "user",        "script",
    "program", "unit",    "secret",  "kind",     "owner",     "approved_by", "approved",
    "expires", "lapses",  "changed", "age_days", "change_by", "last_used",   NULL};

/* Of the table and the page. Their fields are those of put_cells(). */
static const column columns[] = {
    {"JOB", "job", .is_optional = true},
    {"REQUEST", "request"},
    {"HOST", "host", .is_optional = true},
    {"USER", "user"},
    {"SCRIPT", "script", .is_optional = true},
    {"SECRET", "secret"},
    {"OWNER", "owner"},
    {"APPROVER", "approver"},
    {"ENDS", "ends"},
    {"AGE", "age"},
    {"LAST USE", "used"},
    {0},
};

int64_t inventory_end(record row)
{
    return record_int(row, "lapses", record_int(row, "expires", INT64_MAX));
}

int64_t inventory_idle_since(record row)
{
    return record_int(row, "last_used", record_int(row, "approved", record_int(row, "created", 0)));
}

static void add_part(buffer *text, const char *label, const char *part)
{
    if (part)
        buffer_printf(text, "%s%s%s", text->size ? ", " : "", label, part);
}

static void add_parts(buffer *text, const char *label, record list)
{
    field item;
    while (record_next(&list, &item))
        add_part(text, label, item.text);
}

static void put_cell(buffer *cells, const char *name, buffer *text)
{
    cells->failed |= text->failed;
    put_text(cells, name, text->size ? buffer_text(text) : NULL);
    buffer_truncate(text, 0);
}

static void put_job_cells(record row, buffer *cells)
{
    BUFFER(text);
    put_text(cells, "job", record_text(row, "job"));
    put_text(cells, "request", phrase_of("%" PRId64, record_int(row, "request", 0)).text);
    add_parts(&text, "", record_inner(row, "hosts"));
    add_parts(&text, "group ", record_inner(row, "groups"));
    add_part(&text, "", record_has(row, "hosts") && text.size == 0 ? "none left" : NULL);
    put_cell(cells, "host", &text);
    put_text(cells, "user", record_text_or(row, "user", "the unit's"));
    add_part(&text, "", record_text(row, "script"));
    add_part(&text, record_flag(row, "rotates") ? "hook " : "", record_text(row, "program"));
    add_part(&text, "unit ", record_text(row, "unit"));
    put_cell(cells, "script", &text);
    add_parts(&text, "", record_inner(row, "approved_by"));
    put_cell(cells, "approver", &text);
    buffer_printf(&text, "%s%s", date_text(inventory_end(row)).text,
                  record_has(row, "lapses") ? " if unused" : "");
    put_cell(cells, "ends", &text);
}

/* A row as people read it: all text, with dates in place of times. */
static void put_cells(record row, buffer *cells)
{
    if (record_has(row, "request"))
        put_job_cells(row, cells);
    put_text(cells, "secret", record_text(row, "secret"));
    put_text(cells, "owner", record_text(row, "owner"));
    put_text(cells, "age", phrase_of("%" PRId64 "d", record_int(row, "age_days", 0)).text);
    put_text(cells, "used",
             record_has(row, "last_used") ? date_text(record_int(row, "last_used", 0)).text
                                          : "never");
}

static void put_all_cells(record rows, buffer *table)
{
    field row;
    while (record_next(&rows, &row)) {
        size_t opened = put_open(table, "", FIELD_RECORD);
        put_cells(row.inner, table);
        put_close(table, opened);
    }
}

status inventory_print(const invocation *in, record rows, error *err)
{
    BUFFER(table);
    put_all_cells(rows, &table);
    TRY(buffer_check(&table, err));
    return print_rows(in, &(listing){.columns = columns}, record_of(&table), err);
}

static bool is_overdue(record row, int64_t now)
{
    return record_int(row, "change_by", INT64_MAX) <= now;
}

static bool ends_soon(record row, int64_t now)
{
    return difftime(inventory_end(row), now) <= (double)(SOON_DAYS * DAY);
}

static bool is_idle(record row, int64_t now)
{
    return difftime(now, inventory_idle_since(row)) >= (double)(IDLE_DAYS * DAY);
}

/* What the page marks, and in which cell. */
static const struct {
    const char *cell;
    bool (*applies)(record row, int64_t now);
    const char *words;
    int days;
} marks[] = {
    {"age", is_overdue, "with an overdue password"},
    {"ends", ends_soon, "ending within", SOON_DAYS},
    {"used", is_idle, "unused for", IDLE_DAYS},
};

static void add_summary(record rows, int64_t now, buffer *out)
{
    BUFFER(marked);
    field row;
    size_t total = record_count(rows);
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        size_t count = 0;
        for (record rest = rows; record_next(&rest, &row);)
            count += marks[i].applies(row.inner, now);
        phrase days = marks[i].days ? phrase_of(" %d days", marks[i].days) : (phrase){0};
        if (count > 0)
            add_part(&marked, "", phrase_of("%zu %s%s", count, marks[i].words, days.text).text);
    }
    out->failed |= marked.failed;
    buffer_printf(out, "<div id=\"verdict\"%s><b>%zu %s</b>\n<p>%s%s</p></div>\n",
                  marked.size ? " class=\"alarm\"" : "", total, total == 1 ? "row" : "rows",
                  marked.size ? "Marked below: " : "None is overdue, about to end or long unused",
                  buffer_text(&marked));
}

static bool is_marked(record row, const char *cell, int64_t now)
{
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (text_equal(marks[i].cell, cell))
            return marks[i].applies(row, now);
    return false;
}

static bool is_shown(const column *c, record table)
{
    field cells;
    while (c->is_optional && record_next(&table, &cells))
        if (record_has(cells.inner, c->field))
            return true;
    return !c->is_optional;
}

static void add_table(record rows, record table, int64_t now, buffer *out)
{
    bool shown[COUNT_OF(columns)] = {0};
    field row;
    field cells;
    buffer_add_text(out, "<div class=\"scrolls\"><table>\n<thead><tr>");
    for (size_t i = 0; columns[i].title; i++)
        if ((shown[i] = is_shown(&columns[i], table)))
            html_add_between(out, "<th scope=\"col\">", columns[i].title, "</th>");
    buffer_add_text(out, "</tr></thead>\n<tbody>\n");
    while (record_next(&rows, &row) && record_next(&table, &cells)) {
        buffer_add_text(out, "<tr>");
        for (size_t i = 0; columns[i].title; i++) {
            bool marked = is_marked(row.inner, columns[i].field, now);
            if (!shown[i])
                continue;
            buffer_printf(out, "<td class=\"%s\">", columns[i].field);
            html_add_between(out, marked ? "<mark>" : "",
                             record_text(cells.inner, columns[i].field),
                             marked ? "</mark></td>" : "</td>");
        }
        buffer_add_text(out, "</tr>\n");
    }
    buffer_add_text(out, "</tbody></table></div>\n");
}

static const char table_style[] =
    "<style>\n"
    "body{max-width:84rem}.scrolls{overflow-x:auto}\n"
    "table{border-collapse:collapse;width:100%;font-size:.875rem;font-variant-numeric:tabular-nums}"
    "\n"
    "th,td{padding:.35rem .6rem;text-align:left;vertical-align:top;white-space:nowrap;"
    "border-bottom:1px solid var(--line)}\n"
    "th{color:var(--soft);font-size:.75rem}tr{break-inside:avoid}.secret{font-weight:600}\n"
    ".job,.host,.script,.secret{white-space:normal;min-width:8rem}\n"
    "mark{color:var(--alarm);background:var(--wash);font-weight:600}\n"
    "@page{size:landscape}@media print{table{font-size:.65rem}.scrolls{overflow:visible}}\n"
    "</style>\n";

static void add_page(record about, record rows, buffer *out)
{
    BUFFER(table);
    int64_t now = record_int(about, "prepared", 0);
    put_all_cells(rows, &table);
    out->failed |= table.failed;
    html_begin_page(out);
    buffer_add_text(out, table_style);
    buffer_printf(out,
                  "<title>Inventory of %s</title>\n</head>\n<body>\n<h1>Inventory of %s</h1>\n",
                  date_text(now).text, date_text(now).text);
    html_add_between(out, "<p class=\"soft\">Bursar vault ", record_text(about, "vault"), ", ");
    html_add_between(
        out, "prepared at ", time_text(now).text,
        ". A row is one job and one secret. The age is that of the value. Dates are in UTC.</p>\n");
    if (record_has(about, "selection"))
        html_add_between(out, "<p>Only the rows for <code>", record_text(about, "selection"),
                         "</code></p>\n");
    add_summary(rows, now, out);
    add_table(rows, record_of(&table), now, out);
    buffer_add_text(out, "</body>\n</html>\n");
}

void inventory_write(record about, record rows, report_format format, buffer *out)
{
    field row;
    if (format == REPORT_HTML) {
        add_page(about, rows, out);
        return;
    }
    if (format == REPORT_CSV)
        csv_add_header(out, csv_columns);
    while (record_next(&rows, &row)) {
        if (format == REPORT_CSV) {
            csv_add_row(out, csv_columns, row.inner);
        } else {
            json_add_record(out, row.inner);
            buffer_add_byte(out, '\n');
        }
    }
}
