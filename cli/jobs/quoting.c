#include "jobs/quoting.h"

#include "base/text.h"
#include "jobs/shell.h"

/* In YAML a quote opens a string only where a scalar begins: after "key: ", "- ", "[" or ",". */
static void follow_yaml_scalar(quote_reader *r, uint8_t byte)
{
    bool ends_key =
        byte == ':' ? is_one_of(r->previous, "\"'") : r->previous == ':' && is_one_of(byte, " \t");
    r->in_property = r->in_property ? byte != ' ' : !r->inside_scalar && is_one_of(byte, "&!");
    if (ends_key || is_one_of(byte, "[{,"))
        r->inside_scalar = false;
    else
        r->inside_scalar |= !is_one_of(byte, " \t-?") && !r->in_property;
}

static void follow_setting(quote_reader *r, uint8_t byte)
{
    if (!r->after_key)
        r->after_key = is_one_of(byte, "=:");
    else if (!is_one_of(byte, " \t"))
        r->open = is_one_of(byte, "'\"") ? (quotes)byte : QUOTES_BARE;
}

/* The other formats share the shell's rules within quotes, but have no commands. */
static void step(quote_reader *r, quote_rules rules, span text)
{
    uint8_t mark = shell_mark_at(text, r->read, (uint8_t)r->open);
    uint8_t last = r->previous == '$' ? shell_mark_at(text, r->read - 1, (uint8_t)r->open) : 0;
    /* Quoting starts afresh inside "$(...)", and only a shell can tell where that ends. */
    if (rules == RULES_SHELL && (mark == '`' || last == (r->open ? '(' : '$')))
        r->open = QUOTES_UNCLEAR;
    else if (rules == RULES_SETTING && !r->open)
        follow_setting(r, text.data[r->read]);
    else if (!r->inside_scalar && (mark == '"' || (mark == '\'' && rules != RULES_JSON)))
        r->open = r->open ? QUOTES_NONE : (quotes)mark;
    else if (rules == RULES_YAML && !r->open)
        follow_yaml_scalar(r, text.data[r->read]);
    else
        r->escaped = mark == '\\' && (r->open || rules == RULES_SHELL);
}

quotes quotes_at(quote_reader *reader, quote_rules rules, span text, size_t offset)
{
    for (; rules != RULES_NONE && reader->read < offset; reader->read++) {
        uint8_t byte = text.data[reader->read];
        if (byte == '\n' || byte == '\r') {
            *reader = (quote_reader){.read = reader->read};
            continue;
        }
        if (reader->escaped)
            reader->escaped = false;
        else if (reader->open != QUOTES_UNCLEAR && reader->open != QUOTES_BARE)
            step(reader, rules, text);
        reader->previous = byte;
    }
    return reader->escaped ? QUOTES_UNCLEAR : reader->open;
}
