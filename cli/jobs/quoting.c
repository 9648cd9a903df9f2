#include "jobs/quoting.h"

#include "base/text.h"

static void read_in_double_quotes(quote_reader *r, syntax rules, uint8_t byte)
{
    if (byte == '\\')
        r->escaped = true;
    else if (byte == '"')
        r->open = QUOTES_NONE;
    /* Quoting starts afresh inside "$(...)", and only a shell can tell where that ends. */
    else if (rules == SYNTAX_SHELL && (byte == '`' || (byte == '(' && r->previous == '$')))
        r->open = QUOTES_UNCLEAR;
}

/* In YAML a quote opens a string only where a scalar begins: after "key: ", "- ", "[" or ",". */
static void follow_yaml_scalar(quote_reader *r, uint8_t byte)
{
    bool ends_key =
        byte == ':' ? is_one_of(r->previous, "\"'") : r->previous == ':' && is_one_of(byte, " \t");
    if (ends_key || is_one_of(byte, "[{,"))
        r->inside_scalar = false;
    else
        r->inside_scalar |= !is_one_of(byte, " \t-?");
}

static void read_unquoted(quote_reader *r, syntax rules, uint8_t byte)
{
    bool may_open = rules != SYNTAX_YAML || !r->inside_scalar;
    if (byte == '"' && may_open)
        r->open = QUOTES_DOUBLE;
    else if (byte == '\'' && may_open && rules != SYNTAX_JSON)
        r->open = rules == SYNTAX_SHELL && r->previous == '$' ? QUOTES_UNCLEAR : QUOTES_SINGLE;
    else if (rules == SYNTAX_YAML)
        follow_yaml_scalar(r, byte);
    else if (rules == SYNTAX_SHELL && byte == '`')
        r->open = QUOTES_UNCLEAR;
    else if (rules == SYNTAX_SHELL)
        r->escaped = byte == '\\';
}

quotes quotes_at(quote_reader *reader, syntax rules, span text, size_t offset)
{
    for (; rules != SYNTAX_NONE && reader->read < offset; reader->read++) {
        uint8_t byte = text.data[reader->read];
        if (byte == '\n' || byte == '\r') {
            *reader = (quote_reader){.read = reader->read};
            continue;
        }
        if (reader->escaped)
            reader->escaped = false;
        else if (reader->open == QUOTES_NONE)
            read_unquoted(reader, rules, byte);
        else if (reader->open == QUOTES_DOUBLE)
            read_in_double_quotes(reader, rules, byte);
        else if (reader->open == QUOTES_SINGLE && byte == '\'')
            reader->open = QUOTES_NONE;
        reader->previous = byte;
    }
    return reader->escaped ? QUOTES_UNCLEAR : reader->open;
}
