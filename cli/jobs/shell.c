#include "jobs/shell.h"

#include "base/text.h"

#include <ctype.h>

uint8_t shell_mark_at(span text, size_t at, uint8_t open)
{
    uint8_t byte = byte_at(text, at);
    if (byte == '$' && open != '\'')
        return text_has_at(text, at, "$(") ? '(' : !open && text_has_at(text, at, "$'") ? '$' : 0;
    return is_one_of(byte, open == '\'' ? "'" : open ? "\"\\`" : "'\"\\`") ? byte : 0;
}

static uint8_t peek(const shell_reader *r, size_t ahead)
{
    return byte_at(r->text, r->at + ahead);
}

static uint8_t innermost(const shell_reader *r)
{
    return r->depth > 0 ? r->closers[r->depth - 1] : 0;
}

static void skip_region(shell_reader *r, shell_context region, size_t end)
{
    r->region = region;
    r->region_end = r->at = end;
}

static void lose_track(shell_reader *r)
{
    skip_region(r, IN_UNKNOWN, r->text.size);
}

static void open_nested(shell_reader *r, uint8_t closer, size_t length)
{
    r->at += length;
    if (r->depth == sizeof r->closers)
        lose_track(r);
    else
        r->closers[r->depth++] = closer;
}

static void skip_single_quotes(shell_reader *r, bool has_escapes)
{
    size_t end = r->at + 1 + has_escapes;
    while (end < r->text.size && r->text.data[end] != '\'')
        end += has_escapes && r->text.data[end] == '\\' ? 2 : 1;
    skip_region(r, has_escapes ? IN_UNKNOWN : IN_SINGLE_QUOTES, end + 1);
}

static void read_delimiter(shell_reader *r)
{
    r->at += 2;
    bool strips_tabs = peek(r, 0) == '-';
    for (r->at += strips_tabs; isblank(peek(r, 0));)
        r->at++;
    uint8_t quote = is_one_of(peek(r, 0), "'\"\\") ? peek(r, 0) : 0;
    size_t start = r->at += quote != 0;
    while (peek(r, 0) > ' ' && !is_one_of(peek(r, 0), "'\"\\;&|<>()"))
        r->at++;
    span word = slice(r->text, start, r->at);
    if (!quote && isdigit(byte_at(word, 0)))
        return; /* a shift, as in $((1 << 4)) */
    bool is_whole = is_one_of(quote, "'\"") ? peek(r, 0) == quote : !is_one_of(peek(r, 0), "'\"\\");
    r->at += is_one_of(quote, "'\"");
    if (word.size == 0 || !is_whole || r->delimiter.size > 0)
        lose_track(r);
    r->delimiter = word;
    r->delimiter_quoted = quote != 0;
    r->strips_tabs = strips_tabs;
}

static void skip_document(shell_reader *r)
{
    span rest = slice(r->text, r->at + 1, r->text.size);
    for (span line; span_take_line(&rest, &line);) {
        while (r->strips_tabs && byte_at(line, 0) == '\t')
            line = slice(line, 1, line.size);
        if (span_equal(line, r->delimiter)) {
            r->delimiter = (span){0};
            skip_region(r, r->delimiter_quoted ? IN_QUOTED_DOCUMENT : IN_DOCUMENT,
                        r->text.size - rest.size);
            return;
        }
    }
    lose_track(r);
}

static void skip_comment(shell_reader *r)
{
    const uint8_t *end = memchr(r->text.data + r->at, '\n', r->text.size - r->at);
    skip_region(r, IN_COMMENT, end ? (size_t)(end - r->text.data) : r->text.size);
}

static void step_in_command(shell_reader *r)
{
    uint8_t byte = peek(r, 0);
    if (byte == '#' && (r->at == 0 || is_one_of(r->text.data[r->at - 1], " \t\n;&|")))
        skip_comment(r);
    else if (text_has_at(r->text, r->at, "<<<"))
        r->at += 3;
    else if (text_has_at(r->text, r->at, "<<"))
        read_delimiter(r);
    else if (byte == '\n' && r->delimiter.size > 0)
        skip_document(r);
    else
        r->at++;
}

static void step(shell_reader *r)
{
    uint8_t byte = peek(r, 0);
    uint8_t mark = shell_mark_at(r->text, r->at, innermost(r) == '"' ? '"' : 0);
    if (mark == '\\') {
        r->at += 2;
    } else if (byte != 0 && byte == innermost(r)) {
        r->depth--;
        r->at++;
    } else if (mark == '\'' || mark == '$') {
        skip_single_quotes(r, mark == '$');
    } else if (mark || (byte == '(' && innermost(r) != '"')) {
        open_nested(r, is_one_of(byte, "$(") ? ')' : byte, byte == '$' ? 2 : 1);
    } else if (innermost(r) == '"') {
        r->at++;
    } else {
        step_in_command(r);
    }
}

shell_context shell_context_at(shell_reader *r, size_t offset)
{
    while (r->at < offset)
        step(r);
    if (offset < r->region_end)
        return r->region;
    if (r->at > offset) /* just after a backslash */
        return IN_UNKNOWN;
    return innermost(r) == '"' ? IN_DOUBLE_QUOTES : IN_COMMAND;
}
