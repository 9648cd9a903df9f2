/* Files of [section] and key = value. */
#include "dialects/readers.h"

#include <ctype.h>

/* `value` starts after the separator, and may end anywhere on the value's last line. */
static void read_sections(reader *r, const char *comments, const char *separators,
                          void (*value)(reader *r, size_t indent))
{
    for (size_t section = 0; !at_end(r); next_line(r)) {
        size_t line = r->at;
        skip_blanks(r);
        size_t indent = r->at - line;
        if (at_line_end(r) || is_one_of(peek(r, 0), comments))
            continue;
        if (peek(r, 0) == '[') {
            r->at++;
            key_set(r, 0, take_until_any(r, "]"));
            section = r->key.size;
            continue;
        }
        key_set(r, section, take_until_any(r, separators));
        if (!at_line_end(r)) {
            r->at++;
            value(r, indent);
        }
        if (r->is_broken)
            return;
    }
}

/* A line that is indented further continues the value, even after comments and empty lines. */
static bool take_continuation(reader *r, size_t indent)
{
    reader ahead = {r->text, r->at};
    size_t breaks = 1;
    for (next_line(&ahead); !at_end(&ahead); next_line(&ahead)) {
        size_t line = ahead.at;
        skip_blanks(&ahead);
        breaks += at_line_end(&ahead);
        if (at_line_end(&ahead) || is_one_of(peek(&ahead, 0), "#;"))
            continue;
        if (ahead.at - line <= indent)
            break;
        while (breaks-- > 0)
            scalar_put(r, '\n', ahead.at - r->at);
        return true;
    }
    return false;
}

static void python_value(reader *r, size_t indent)
{
    skip_blanks(r);
    scalar_begin(r);
    do {
        scalar_take_until_any(r, "");
        scalar_trim(r);
    } while (take_continuation(r, indent));
    scalar_end(r);
}

void read_python_ini(reader *r)
{
    read_sections(r, "#;", "=:", python_value);
}

static void service_value(reader *r, size_t indent)
{
    (void)indent;
    scalar_begin(r);
    scalar_take_until_any(r, "");
    scalar_trim(r);
    scalar_end(r);
}

void read_pg_service(reader *r)
{
    read_sections(r, "#", "=", service_value);
}

static void php_double_quoted(reader *r)
{
    r->now.quote = r->text.data[r->at++];
    while (!at_end(r) && peek(r, 0) != '"') {
        /* So that "C:\path\" ends where it seems to. */
        bool ends_path = is_at(r, "\\\"") && (peek(r, 2) == 0 || is_one_of(peek(r, 2), "\r\n"));
        if (ends_path || !scalar_take_escape(r, "\\\"$"))
            scalar_take_as(r, is_at(r, "${") ? UNIT_EXPANDS : UNIT_SURE);
    }
    r->is_broken |= r->at++ >= r->text.size;
    r->now.quote = 0;
}

/* Outside quotes, a $ takes the meaning from the next character. */
static void php_dollar(reader *r)
{
    scalar_take(r);
    scalar_take_as(r, is_one_of(peek(r, 0), "\\ ") ? UNIT_UNCLEAR : UNIT_SURE);
}

/* Pieces with and without quotes are joined, without the blanks round those in double quotes. */
static void php_value(reader *r, size_t indent)
{
    bool is_expression = false;
    (void)indent;
    skip_blanks(r);
    scalar_begin(r);
    size_t end = r->at;
    while (!at_line_end(r) && peek(r, 0) != ';' && !r->is_broken) {
        reader ahead = {r->text, r->at};
        skip_blanks(&ahead);
        if (at_line_end(&ahead) || is_one_of(peek(&ahead, 0), ";\"") ||
            r->text.data[r->at - 1] == '"')
            r->at = ahead.at;
        if (at_line_end(r) || peek(r, 0) == ';')
            break;
        is_expression |= is_one_of(peek(r, 0), "!~()|&^");
        if (peek(r, 0) == '"')
            php_double_quoted(r);
        else if (peek(r, 0) == '\'')
            r->is_broken = !scalar_take_quoted(r, "");
        else if (peek(r, 0) == '=' || (peek(r, 0) == '$' && peek(r, 1) < ' '))
            r->is_broken = true;
        else if (peek(r, 0) == '$' && peek(r, 1) != '{')
            php_dollar(r);
        else
            scalar_take_as(r, is_at(r, "${") ? UNIT_EXPANDS : UNIT_SURE);
        end = r->at;
    }
    if (r->is_broken || is_expression)
        return;
    r->at = end;
    scalar_end(r);
}

void read_php_ini(reader *r)
{
    read_sections(r, ";#", "=;", php_value);
}

/* Quotes hide a # wherever they stand, but are removed only from round the whole value. */
static size_t mysql_value_end(const reader *r)
{
    reader ahead = {r->text, r->at};
    for (uint8_t quote = 0; !at_line_end(&ahead) && (quote || peek(&ahead, 0) != '#'); ahead.at++) {
        uint8_t byte = peek(&ahead, 0);
        if (quote && byte == '\\' && is_one_of(peek(&ahead, 1), "\\\"'"))
            ahead.at++;
        else if (quote ? byte == quote : is_one_of(byte, "\"'"))
            quote = quote ? 0 : byte;
    }
    return r->at + trim_blanks(slice(r->text, r->at, ahead.at)).size;
}

static void mysql_value(reader *r, size_t indent)
{
    (void)indent;
    skip_blanks(r);
    size_t end = mysql_value_end(r);
    bool is_quoted =
        end > r->at + 1 && is_one_of(peek(r, 0), "\"'") && r->text.data[end - 1] == peek(r, 0);
    scalar_begin(r);
    r->now.quote = is_quoted ? r->text.data[r->at++] : 0;
    while (r->at < end - is_quoted) {
        bool may_escape = r->at + 1 < end - is_quoted;
        if (may_escape && is_at(r, "\\s"))
            scalar_put(r, ' ', 2);
        else if (!may_escape || !scalar_take_escape(r, "bnrt\\\"'"))
            scalar_take(r);
    }
    r->at = end;
    scalar_end(r);
}

void read_mysql(reader *r)
{
    read_sections(r, "#;!", "=#", mysql_value);
}

static bool take_whole_quoted(reader *r)
{
    span text = r->text;
    r->text = slice(text, 0, line_end(text, r->at, SIZE_MAX));
    bool is_closed = scalar_take_quoted(r, peek(r, 0) == '"' ? "\\\"nrt" : "");
    reader after = {r->text, r->at};
    skip_blanks(&after);
    r->text = text;
    return is_closed && (at_end(&after) || is_one_of(peek(&after, 0), "#;,"));
}

static void common_value(reader *r, size_t indent)
{
    (void)indent;
    bool has_equals = r->text.data[r->at - 1] == '=' && !is_at(r, "> ");
    r->at += is_at(r, "> ") ? 1 : 0;
    skip_blanks(r);
    scalar_begin(r);
    if (!is_one_of(peek(r, 0), "'\"") || !take_whole_quoted(r)) {
        r->at = r->now.start;
        scalar_begin(r);
        while (!at_line_end(r) &&
               !(is_one_of(peek(r, 0), "#;") && isblank(r->text.data[r->at - 1])))
            scalar_take(r);
        scalar_trim(r);
        if (r->at > r->now.start && r->text.data[r->at - 1] == ';') {
            scalar_truncate(&r->now, back_by(scalar_size(&r->now), 1));
            scalar_trim(r);
        }
    }
    /* Of the formats that write `key value` or `key: value`, no more is known. */
    r->now.filter = has_equals || text_has(buffer_span(&r->key), "/") ? NULL : "word";
    scalar_end(r);
}

/* The separator may be a blank, but only where no = or : follows. */
static void blank_or_common_value(reader *r, size_t indent)
{
    reader ahead = {r->text, r->at};
    skip_blanks(&ahead);
    if (isblank(r->text.data[r->at - 1]) && is_one_of(peek(&ahead, 0), "=:")) {
        r->at = ahead.at + 1;
    } else if (isblank(r->text.data[r->at - 1]) && r->next < r->wanted_count) {
        /* A key of several words, as in: bind password = */
        take_until_any(&ahead, "=:");
        if (!at_line_end(&ahead) && ahead.at < r->wanted[r->next] &&
            r->wanted[r->next] < line_end(r->text, r->at, SIZE_MAX))
            r->at = ahead.at + 1;
    }
    common_value(r, indent);
}

void read_ini(reader *r)
{
    read_sections(r, "#;", "=: \t", blank_or_common_value);
}
