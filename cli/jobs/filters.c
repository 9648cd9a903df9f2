#include "jobs/filters.h"

#include "base/text.h"

#include <string.h>

static bool is_printable_ascii(uint32_t character)
{
    return character >= ' ' && character <= '~';
}

static void add_escaping(buffer *out, uint32_t byte, const char *special)
{
    if (is_one_of(byte, special))
        buffer_add_byte(out, '\\');
    buffer_add_byte(out, (uint8_t)byte);
}

/* The escapes that JSON, YAML and Java share. They leave only ASCII, which any encoding holds. */
static void add_backslashed(buffer *out, uint32_t character, const char *special)
{
    if (is_printable_ascii(character))
        add_escaping(out, character, special);
    else if (is_one_of(character, "\n\r\t"))
        buffer_add_text(out, character == '\n' ? "\\n" : character == '\r' ? "\\r" : "\\t");
    else if (character < 0x10000)
        buffer_printf(out, "\\u%04x", character);
    else
        buffer_printf(out, "\\u%04x\\u%04x", 0xd7c0 + (character >> 10),
                      0xdc00 + (character & 0x3ff));
}

static bool add_json(buffer *out, uint32_t character, quotes open)
{
    (void)open;
    add_backslashed(out, character, "\"\\");
    return true;
}

static bool add_yaml(buffer *out, uint32_t character, quotes open)
{
    if (open == QUOTES_SINGLE) {
        if (character == '\'')
            buffer_add_byte(out, '\'');
        utf8_add(out, character);
        return character_is_visible(character);
    }
    if (character >= 0x10000)
        buffer_printf(out, "\\U%08x", character);
    else
        add_backslashed(out, character, "\"\\");
    return true;
}

static bool add_properties(buffer *out, uint32_t character, quotes open)
{
    (void)open;
    add_backslashed(out, character, "\\ =:#!");
    return true;
}

static bool add_xml(buffer *out, uint32_t character, quotes open)
{
    static const char *const entities[] = {
        ['"'] = "&quot;", ['&'] = "&amp;", ['\''] = "&apos;", ['<'] = "&lt;", ['>'] = "&gt;"};
    (void)open;
    if (character < COUNT_OF(entities) && entities[character])
        buffer_add_text(out, entities[character]);
    else if (is_printable_ascii(character))
        buffer_add_byte(out, (uint8_t)character);
    else
        buffer_printf(out, "&#%u;", character);
    return is_one_of(character, "\t\n\r") ||
           (character >= ' ' && character != 0xfffe && character != 0xffff);
}

static bool add_url(buffer *out, uint32_t byte, quotes open)
{
    (void)open;
    if ((byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
        is_one_of(byte, "0123456789-._~"))
        buffer_add_byte(out, (uint8_t)byte);
    else
        buffer_printf(out, "%%%02X", byte);
    return true;
}

static bool add_shell(buffer *out, uint32_t byte, quotes open)
{
    if (open == QUOTES_SINGLE && byte == '\'')
        buffer_add_text(out, "'\\''");
    else
        add_escaping(out, byte, open == QUOTES_DOUBLE ? "\"\\$`" : "");
    return byte != 0;
}

static bool add_pgpass(buffer *out, uint32_t byte, quotes open)
{
    (void)open;
    add_escaping(out, byte, "\\:");
    return byte != 0 && !is_one_of(byte, "\r\n");
}

static const filter filters[] = {
    {"json", SYNTAX_JSON, true, add_json},      {"xml", SYNTAX_NONE, true, add_xml},
    {"url", SYNTAX_NONE, false, add_url},       {"shell", SYNTAX_SHELL, false, add_shell},
    {"yaml", SYNTAX_YAML, true, add_yaml},      {"properties", SYNTAX_NONE, true, add_properties},
    {"pgpass", SYNTAX_NONE, false, add_pgpass},
};

const filter *filter_find(span name)
{
    for (size_t i = 0; i < COUNT_OF(filters); i++)
        if (span_equal(name, span_of_text(filters[i].name)))
            return &filters[i];
    return NULL;
}

static bool take_unit(const filter *which, span *value, uint32_t *unit)
{
    uint64_t byte = 0;
    if (which->needs_utf8)
        return utf8_take(value, unit);
    bool taken = span_take_number(value, 1, &byte);
    *unit = (uint32_t)byte;
    return taken;
}

status filter_apply(const filter *which, span value, quotes open, buffer *out, error *err)
{
    const char *quote = "";
    if (which->quoting != SYNTAX_NONE && open == QUOTES_NONE) {
        open = which->quoting == SYNTAX_SHELL ? QUOTES_SINGLE : QUOTES_DOUBLE;
        quote = open == QUOTES_SINGLE ? "'" : "\"";
    }
    buffer_add_text(out, quote);
    for (uint32_t unit; take_unit(which, &value, &unit);)
        if (!which->add(out, unit, open))
            return fail(err, STATUS_USAGE,
                        "the value holds a control character that %s cannot express here",
                        which->name);
    if (value.size > 0)
        return fail(err, STATUS_USAGE, "the value is not UTF-8 text, which %s needs", which->name);
    buffer_add_text(out, quote);
    return buffer_check(out, err);
}
