#include "scan/formats.h"

#include "base/text.h"
#include "frame/output.h"
#include "scan/rules.h"
#include "scan/words.h"

#include <ctype.h>
#include <inttypes.h>

bool row_is_low(record row)
{
    return text_equal(record_text(row, "confidence"), "low");
}

static void text_finding(buffer *out, const char *path, record row)
{
    text_display(out, span_of_text(path), false);
    buffer_printf(out, ":%" PRId64 ":%" PRId64 ": %s: ", record_int(row, "line", 0),
                  record_int(row, "column", 0), record_text(row, "rule"));
    text_display(out, span_of_text(record_text(row, "shown")), false);
    buffer_add_text(out, row_is_low(row) ? " [low confidence]\n" : "\n");
}

static void json_finding(buffer *out, const char *path, record row)
{
    BUFFER(fields);
    put_text(&fields, "path", path);
    put_int(&fields, "line", record_int(row, "line", 0));
    put_int(&fields, "column", record_int(row, "column", 0));
    if (record_has(row, "offset"))
        put_int(&fields, "offset", record_int(row, "offset", 0));
    put_text(&fields, "rule", record_text(row, "rule"));
    put_text(&fields, "key", record_text(row, "key"));
    put_text(&fields, "confidence", record_text(row, "confidence"));
    out->failed |= fields.failed;
    json_add_record(out, record_of(&fields));
    buffer_add_text(out, "\n");
}

static void sarif_begin(buffer *out)
{
    buffer_add_text(out, "{\"$schema\":\"https://json.schemastore.org/sarif-2.1.0.json\","
                         "\"version\":\"2.1.0\",\"runs\":[{\"tool\":{\"driver\":{"
                         "\"name\":\"bursar\",\"version\":\"" BURSAR_VERSION "\",\"rules\":[");
    for (size_t i = 0; i < FAMILY_COUNT; i++)
        buffer_printf(out,
                      "%s\n{\"id\":\"%s\",\"shortDescription\":{\"text\":\"%s.\"},"
                      "\"help\":{\"text\":\"Move it into the vault with bursar import, then change "
                      "it. See FDIC Circular 1360.10, 6.a(17).\"},"
                      "\"properties\":{\"tags\":[\"security\",\"external/cwe/cwe-259\"]}}",
                      i ? "," : "", rule_labels[i].name, rule_labels[i].description);
    buffer_add_text(out, "]}},\n\"columnKind\":\"unicodeCodePoints\",\"results\":[");
}

/* Leaves the physical location open, for a region. */
static void sarif_open_location(buffer *out, const char *path)
{
    buffer_printf(out, "\"locations\":[{\"physicalLocation\":{\"artifactLocation\":{\"uri\":\"%s",
                  path[0] == '/' ? "file://" : "");
    for (const uint8_t *c = (const uint8_t *)path; *c; c++)
        buffer_printf(out, isalnum(*c) || is_one_of(*c, "/-._~") ? "%c" : "%%%02X", *c);
    buffer_add_text(out, "\"}");
}

static void sarif_finding(buffer *out, const char *path, record row)
{
    size_t index = 0;
    while (index + 1 < FAMILY_COUNT &&
           !text_equal(rule_labels[index].name, record_text(row, "rule")))
        index++;
    buffer_printf(out,
                  "\n{\"ruleId\":\"%s\",\"ruleIndex\":%zu,\"level\":\"error\","
                  "\"message\":{\"text\":\"%s.\"},\"properties\":{\"confidence\":\"%s\"},",
                  rule_labels[index].name, index, rule_labels[index].description,
                  record_text(row, "confidence"));
    sarif_open_location(out, path);
    if (record_has(row, "offset"))
        buffer_printf(out, ",\"region\":{\"byteOffset\":%" PRId64, record_int(row, "offset", 0));
    else
        buffer_printf(out, ",\"region\":{\"startLine\":%" PRId64 ",\"startColumn\":%" PRId64,
                      record_int(row, "line", 0), record_int(row, "column", 0));
    buffer_add_text(out, "}}}]}");
}

static void sarif_end(buffer *out, record unreadable)
{
    field file;
    buffer_printf(
        out, "],\n\"invocations\":[{\"executionSuccessful\":%s,\"toolExecutionNotifications\":[",
        record_count(unreadable) == 0 ? "true" : "false");
    for (const char *comma = ""; record_next(&unreadable, &file); comma = ",") {
        buffer_printf(out, "%s\n{\"level\":\"error\",\"message\":{\"text\":", comma);
        text_json(out, span_of_text(record_text(file.inner, "cause")));
        buffer_add_text(out, "},");
        sarif_open_location(out, record_text_or(file.inner, "path", ""));
        buffer_add_text(out, "}}]}");
    }
    buffer_add_text(out, "]}]}]}\n");
}

static const scan_format formats[] = {
    {"text", NULL, text_finding, "", NULL},
    {"json", NULL, json_finding, "", NULL},
    {"sarif", sarif_begin, sarif_finding, ",", sarif_end},
};

const scan_format *scan_format_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (text_equal(formats[i].name, name))
            return &formats[i];
    return NULL;
}
