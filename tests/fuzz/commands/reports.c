/* Reports, inventories and forecasts, from the fields in which a service sends them. */
#include "audit/inventory_forms.h"
#include "base/text.h"
#include "forecast/mending.h"
#include "import/csv.h"
#include "target.h"

static void check_csv(span text)
{
    CSV_ROW(row);
    csv_reader reader = {.text = text, .delimiter = ','};
    for (size_t columns = 0; csv_next(&reader, &row); columns = row.count) {
        REQUIRE(!row.problem && (columns == 0 || row.count == columns));
        for (size_t i = 0; i < row.count; i++)
            REQUIRE(is_safe_to_show(csv_cell(&row, i)) &&
                    !is_one_of(byte_at(csv_cell(&row, i), 0), "=+@"));
    }
}

static void check_form(report_format format, span text)
{
    if (format == REPORT_CSV)
        check_csv(text);
    else if (format != REPORT_JSON)
        REQUIRE(is_safe_to_show(text));
    REQUIRE(format != REPORT_HTML || !span_holds(text, span_of_text("<script")));
}

/* Users' text stays text in a terminal, a spreadsheet and a page. */
void fuzz_reports(span input)
{
    BUFFER(fields);
    take_spelled_fields(&input, &fields);
    record given = record_of(&fields);
    for (report_format format = 0; format < REPORT_FORMATS; format++) {
        BUFFER(report);
        BUFFER(inventory);
        report_write(given, format, &report);
        check_form(format, buffer_span(&report));
        if (format == REPORT_TEXT)
            continue;
        inventory_write(given, record_inner(given, "rows"), format, &inventory);
        check_form(format, buffer_span(&inventory));
    }
}

/* The rows of a forecast come earliest first, and each gets the words that mend it. */
void fuzz_forecasts(span input)
{
    BUFFER(page);
    OUTLOOK(o);
    take_spelled_fields(&input, &page);
    if (outlook_add_page(&o, record_of(&page), &problem) != STATUS_OK)
        return;
    REQUIRE_OK(outlook_settle(&o, &problem));
    for (size_t i = 0; i < outlook_refused_count(&o); i++) {
        BUFFER(words);
        const entry *e = outlook_refused(&o, i);
        REQUIRE(i == 0 || outlook_refused(&o, i - 1)->stops <= e->stops);
        mending_add(&o, e, &words);
    }
}
