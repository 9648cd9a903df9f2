/* Records as RFC 4180 rows, and a report's findings as those. */
#include "audit/report_forms.h"
#include "base/clock.h"
#include "base/text.h"

#include <inttypes.h>

static const char *const report_columns[] = {"date",  "kind", "needs_action", "clause",  "subject",
                                             "actor", "user", "program",      "request", "count",
                                             "first", "last", "detail",       "host",    NULL};

/* A spreadsheet that splits at semicolons ignores these quotes, so a cell can also begin after one.
 * An apostrophe goes wherever a formula could. */
static void add_cell(buffer *out, span text)
{
    BUFFER(shown);
    bool may_begin_cell = true;
    text_display(&shown, text, false);
    out->failed |= shown.failed;
    buffer_add_byte(out, '"');
    for (const char *at = buffer_text(&shown); *at; at++) {
        if (may_begin_cell && strchr("=+-@", *at))
            buffer_add_byte(out, '\'');
        if (*at == '"')
            buffer_add_byte(out, '"');
        buffer_add_byte(out, (uint8_t)*at);
        may_begin_cell = *at == ';' || *at == ',' || (may_begin_cell && (*at == ' ' || *at == '"'));
    }
    buffer_add_byte(out, '"');
}

static void add_list(buffer *out, record list)
{
    BUFFER(joined);
    field item;
    while (record_next(&list, &item))
        buffer_printf(&joined, "%s%s", joined.size ? " " : "", item.text ? item.text : "");
    out->failed |= joined.failed;
    add_cell(out, buffer_span(&joined));
}

static void add_field(buffer *out, field f)
{
    if (f.type == FIELD_TEXT)
        add_cell(out, f.bytes);
    else if (f.type == FIELD_LIST)
        add_list(out, f.inner);
    else if (f.type == FIELD_TIME)
        buffer_add_text(out, time_text(f.number).text);
    else if (f.type == FIELD_FLAG)
        buffer_add_text(out, f.number ? "true" : "false");
    else if (f.type == FIELD_INT)
        buffer_printf(out, "%" PRId64, f.number);
}

void csv_add_header(buffer *out, const char *const *columns)
{
    for (; *columns; columns++)
        buffer_printf(out, "%s%s", *columns, columns[1] ? "," : "\r\n");
}

void csv_add_row(buffer *out, const char *const *columns, record row)
{
    for (; *columns; columns++) {
        add_field(out, record_field(row, *columns));
        buffer_add_text(out, columns[1] ? "," : "\r\n");
    }
}

void report_as_csv(record report, buffer *out)
{
    field finding;
    csv_add_header(out, report_columns);
    for (record rest = record_inner(report, "findings"); record_next(&rest, &finding);) {
        BUFFER(row);
        put_text(&row, "date", record_text(report, "date"));
        buffer_add(&row, finding.inner.fields);
        out->failed |= row.failed;
        csv_add_row(out, report_columns, record_of(&row));
    }
}
