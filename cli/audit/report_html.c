/* A report as one page that runs nothing and fetches nothing. */
#include "audit/report_forms.h"
#include "base/clock.h"
#include "base/text.h"

#include <inttypes.h>

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
    "'unsafe-inline'\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<style>\n"
    ":root{color-scheme:light dark;--ink:#1b2430;--soft:#566170;--line:#d8dde4;--paper:#fff;"
    "--alarm:#b3261e;--wash:#fdf0ee;--calm:#1d6b3a;--calm-wash:#edf7f0;--bar:#2f66a8;--bar2:#"
    "8793a3}\n"
    "@media(prefers-color-scheme:dark){:root{--ink:#e6eaf0;--soft:#a3adba;--line:#39424e;"
    "--paper:#15191f;--alarm:#ff9a8f;--wash:#33201f;--calm:#86d6a0;--calm-wash:#1a2b21;--bar:#"
    "78a9e6}}\n"
    "body{margin:0 auto;max-width:56rem;padding:1.5rem 1rem 3rem;background:var(--paper);"
    "color:var(--ink);font:1rem/1.45 system-ui,sans-serif;overflow-wrap:anywhere}\n"
    "h1{font-size:1.6rem;margin:0}h2{font-size:1.2rem;margin:2rem 0 .4rem}"
    "h3{font-size:1rem;margin:0}p{margin:.2rem 0}a{color:inherit}\n"
    "small,.soft{color:var(--soft);font-size:.875rem;font-weight:400}\n"
    "#verdict{margin:1rem 0;padding:.8rem 1rem;border-left:.3rem solid "
    "var(--calm);background:var(--calm-wash)}\n"
    "#verdict.alarm{border-color:var(--alarm);background:var(--wash)}"
    "#verdict b{font-size:1.2rem}#verdict a{display:inline-block;margin-right:1rem}\n"
    "section{display:grid;grid-template-columns:15rem 1fr;gap:.3rem 1.5rem;padding:.7rem 0;"
    "border-top:1px solid var(--line)}\n"
    "@media(max-width:40rem){section{grid-template-columns:1fr}}\n"
    "ul{list-style:none;margin:0;padding:0}li{break-inside:avoid}li+li{margin-top:.5rem}li "
    "small{display:block}\n"
    "figure{margin:.8rem 0}figcaption{font-weight:600}\n"
    "svg{width:100%;height:7rem;overflow:visible}svg text{fill:var(--soft);font-size:.75rem}"
    "svg line{stroke:var(--line)}\n"
    ".fetches{fill:var(--bar)}.refusals{fill:var(--alarm)}.others{fill:var(--bar2)}\n"
    "</style>\n";

void html_begin_page(buffer *out)
{
    buffer_add_text(out, head);
}

static void add_escaped(buffer *out, const char *text)
{
    BUFFER(shown);
    text_display(&shown, span_of_text(text), false);
    out->failed |= shown.failed;
    for (const char *at = buffer_text(&shown); *at; at++) {
        if (*at == '<' || *at == '>' || *at == '&' || *at == '"' || *at == '\'')
            buffer_printf(out, "&#%d;", *at);
        else
            buffer_add_byte(out, (uint8_t)*at);
    }
}

void html_add_between(buffer *out, const char *before, const char *text, const char *after)
{
    buffer_add_text(out, before);
    add_escaped(out, text);
    buffer_add_text(out, after);
}

static void add_line_of(record report, void (*words)(record, buffer *), buffer *out)
{
    BUFFER(line);
    words(report, &line);
    out->failed |= line.failed;
    add_escaped(out, buffer_text(&line));
}

static void add_verdict(record report, buffer *out)
{
    buffer_printf(out, "<div id=\"verdict\"%s><b>",
                  record_int(report, "need_action", 0) ? " class=\"alarm\"" : "");
    add_line_of(report, report_headline, out);
    buffer_add_text(out, "</b>\n<p>");
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        size_t count = findings_of_kind(report, kind);
        if (count > 0 && finding_kinds[kind].needs_action)
            buffer_printf(out, "<a href=\"#%s\">%s (%zu)</a>\n", finding_kinds[kind].id,
                          finding_kinds[kind].title, count);
    }
    buffer_add_text(out, "</p>\n<p class=\"soft\" id=\"standing\">");
    add_line_of(report, report_standing, out);
    buffer_add_text(out, "</p></div>\n");
}

static void add_finding(record report, record finding, buffer *out)
{
    BUFFER(circumstances);
    finding_circumstances(report, finding, &circumstances);
    out->failed |= circumstances.failed;
    buffer_add_text(out, "<li>");
    if (record_has(finding, "subject"))
        html_add_between(out, "<b>", record_text(finding, "subject"), "</b>: ");
    html_add_between(out, "<bdi>", record_text(finding, "detail"), "</bdi>");
    html_add_between(out, "<small>", buffer_text(&circumstances), "</small></li>\n");
}

static void add_sections(record report, bool needs_action, const char *heading, buffer *out)
{
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        const finding_words *words = &finding_kinds[kind];
        if (words->needs_action != needs_action || findings_of_kind(report, kind) == 0)
            continue;
        if (heading)
            buffer_printf(out, "<h2>%s</h2>\n", TAKE(heading));
        buffer_printf(out, "<section id=\"%s\"><div><h3>%s <small>%s</small></h3>\n", words->id,
                      words->title, words->clause);
        html_add_between(out, "<p class=\"soft\">", words->advice, "</p></div>\n<ul>\n");
        for (record rest = record_inner(report, "findings"), one; finding_next(&rest, kind, &one);)
            add_finding(report, one, out);
        buffer_add_text(out, "</ul></section>\n");
    }
}

/* Widths are in hundredths of a percent, so that the bars stretch and the labels do not. */
enum { PLOT_TOP = 18, PLOT_HEIGHT = 74, HOURS = 24, WHOLE_WIDTH = 10000, LABEL_EVERY = 3 };

static void add_percent(buffer *out, const char *attribute, int share)
{
    buffer_printf(out, " %s=\"%d.%02d%%\"", attribute, share / 100, share % 100);
}

static void add_label(buffer *out, int hour, int y, const char *format, int64_t number)
{
    buffer_add_text(out, "<text text-anchor=\"middle\"");
    add_percent(out, "x", (2 * hour + 1) * WHOLE_WIDTH / (2 * HOURS));
    buffer_printf(out, " y=\"%d\">", y);
    buffer_printf(out, format, number);
    buffer_add_text(out, "</text>\n");
}

static void add_bar(buffer *out, const char *series, int hour, int64_t count, int64_t highest)
{
    const int slot = WHOLE_WIDTH / HOURS;
    int height = 2 + (int)((PLOT_HEIGHT - 2) * (double)count / (double)highest);
    buffer_printf(out, "<rect class=\"%s\" y=\"%d\" height=\"%d\"", series,
                  PLOT_TOP + PLOT_HEIGHT - height, height);
    add_percent(out, "x", hour * WHOLE_WIDTH / HOURS + slot / 8);
    add_percent(out, "width", slot * 3 / 4);
    buffer_printf(out, "><title>%02d:00 to %02d:59: %" PRId64 "</title></rect>\n", hour, hour,
                  count);
}

/* Each series has a scale of its own, or a few refusals would vanish beside many fetches. */
static void add_chart(record hours, const char *series, const char *title, buffer *out)
{
    int64_t counts[HOURS] = {0};
    int peak = 0;
    field item;
    for (int hour = 0; hour < HOURS && record_next(&hours, &item); hour++) {
        counts[hour] = record_int(item.inner, series, 0);
        peak = counts[hour] > counts[peak] ? hour : peak;
    }
    buffer_printf(out, "<figure><figcaption>%s <small>%s</small></figcaption>\n", title,
                  counts[peak] > 0 ? "per hour, UTC" : "none");
    if (counts[peak] > 0) {
        buffer_printf(out,
                      "<svg role=\"img\" aria-label=\"%s per hour: most at %02d:00, with %" PRId64
                      "\">\n<line x1=\"0\" x2=\"100%%\" y1=\"%d\" y2=\"%d\"/>\n",
                      title, peak, counts[peak], PLOT_TOP + PLOT_HEIGHT, PLOT_TOP + PLOT_HEIGHT);
        for (int hour = 0; hour < HOURS; hour++) {
            if (counts[hour] > 0)
                add_bar(out, series, hour, counts[hour], counts[peak]);
            if (hour % LABEL_EVERY == 0)
                add_label(out, hour, PLOT_TOP + PLOT_HEIGHT + 15, "%02" PRId64, hour);
        }
        add_label(out, peak, PLOT_TOP - 5, "%" PRId64, counts[peak]);
        buffer_add_text(out, "</svg>");
    }
    buffer_add_text(out, "</figure>\n");
}

void report_as_html(record report, buffer *out)
{
    const char *date = record_text(report, "date");
    record hours = record_inner(report, "hours");
    html_begin_page(out);
    html_add_between(out, "<title>Exception report for ", date, "</title>\n</head>\n<body>\n");
    html_add_between(out, "<h1>Exception report for ", date,
                     record_flag(report, "complete") ? "</h1>\n" : " so far</h1>\n");
    html_add_between(out, "<p class=\"soft\">Bursar vault ", record_text(report, "vault"), ", ");
    html_add_between(out, "prepared at ", time_text(record_int(report, "prepared", 0)).text,
                     ". Times are in UTC, and clauses are those of FDIC Circular 1360.10.</p>\n");
    add_verdict(report, out);
    add_sections(report, true, "Needs action", out);
    add_sections(report, false, "For information", out);
    buffer_add_text(out, "<h2>The day's activity</h2>\n<p>");
    add_line_of(report, report_totals, out);
    buffer_add_text(out, "</p>\n");
    add_chart(hours, "fetches", "Fetches", out);
    add_chart(hours, "refusals", "Refusals and failures", out);
    add_chart(hours, "others", "Logins and other records", out);
    buffer_add_text(out, "</body>\n</html>\n");
}
