/* A report's findings as RFC 4180 rows. */
#include "audit/report_forms.h"
#include "base/clock.h"
#include "base/text.h"

#include <inttypes.h>

static const char *const columns[] = {"kind", "needs_action", "clause",  "subject", "actor",
                                      "user", "program",      "request", "count",   "first",
                                      "last", "detail",       "host"};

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

static void add_field(buffer *out, record finding, const char *name)
{
    field f;
    while (record_next(&finding, &f)) {
        if (!span_equal(f.name, span_of_text(name)))
            continue;
        if (f.type == FIELD_TEXT)
            add_cell(out, f.bytes);
        else if (f.type == FIELD_TIME)
            buffer_add_text(out, time_text(f.number).text);
        else if (f.type == FIELD_FLAG)
            buffer_add_text(out, f.number ? "true" : "false");
        else
            buffer_printf(out, "%" PRId64, f.number);
    }
}

void report_as_csv(record report, buffer *out)
{
    field finding;
    buffer_add_text(out, "date");
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        buffer_printf(out, ",%s", columns[i]);
    buffer_add_text(out, "\r\n");
    for (record rest = record_inner(report, "findings"); record_next(&rest, &finding);) {
        add_field(out, report, "date");
        for (size_t i = 0; i < COUNT_OF(columns); i++) {
            buffer_add_byte(out, ',');
            add_field(out, finding.inner, columns[i]);
        }
        buffer_add_text(out, "\r\n");
    }
}
