#include "audit/report_forms.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"

size_t findings_of_kind(record report, finding_kind kind)
{
    size_t count = 0;
    for (record rest = record_inner(report, "findings"), one; finding_next(&rest, kind, &one);)
        count++;
    return count;
}

void report_standing(record report, buffer *text)
{
    record own = record_inner(report, "sign_off");
    record earlier = record_inner(report, "earlier_sign_off");
    record latest = own.fields.size ? own : earlier;
    if (latest.fields.size == 0) {
        buffer_add_text(text, "Not signed off");
        return;
    }
    buffer_printf(
        text, "%s by %s at %s", own.fields.size ? "Signed off" : "The day so far was signed off",
        record_text_or(latest, "officer", "?"), time_text(record_int(latest, "time", 0)).text);
    if (record_has(latest, "note"))
        buffer_printf(text, ": %s", record_text_or(latest, "note", ""));
}

static void add_shown_line(buffer *out, const char *indent, buffer *line)
{
    if (line->size > 0) {
        buffer_add_text(out, indent);
        text_display(out, buffer_span(line), false);
        buffer_add_byte(out, '\n');
    }
    out->failed |= line->failed;
    buffer_truncate(line, 0);
}

static void add_section(record report, finding_kind kind, buffer *out)
{
    BUFFER(line);
    const finding_words *words = &finding_kinds[kind];
    buffer_printf(out, "\n%s, %s%s\n", words->title, words->clause,
                  words->needs_action ? "" : " (for information)");
    for (record rest = record_inner(report, "findings"), one; finding_next(&rest, kind, &one);) {
        finding_summary(one, &line);
        add_shown_line(out, "  - ", &line);
        finding_circumstances(report, one, &line);
        add_shown_line(out, "    ", &line);
    }
    buffer_printf(out, "  %s\n", words->advice);
}

static void report_as_text(record report, buffer *out)
{
    BUFFER(line);
    buffer_printf(
        &line, "Exception report for %s (UTC)%s, vault %s", record_text_or(report, "date", "?"),
        record_flag(report, "complete") ? "" : " so far", record_text_or(report, "vault", "?"));
    add_shown_line(out, "", &line);
    report_headline(report, &line);
    add_shown_line(out, "", &line);
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++)
        if (findings_of_kind(report, kind) > 0)
            add_section(report, kind, out);
    buffer_add_byte(out, '\n');
    report_totals(report, &line);
    add_shown_line(out, "", &line);
    report_standing(report, &line);
    add_shown_line(out, "", &line);
}

static void report_as_json(record report, buffer *out)
{
    json_add_record(out, report);
    buffer_add_byte(out, '\n');
}

void report_write(record report, report_format format, buffer *out)
{
    static void (*const writers[REPORT_FORMATS])(record report, buffer * out) = {
        report_as_text, report_as_json, report_as_csv, report_as_html};
    writers[format](report, out);
}
