#include "scan/literal.h"

#include "scan/escapes.h"
#include "scan/words.h"

#include <ctype.h>

/* What ends a bare value, besides the end of its line. */
static const char *const stops[QUOTING_PGPASS + 1] = {
    [QUOTING_XML] = "<",         [QUOTING_SHELL] = " \t;&|<>()'\"`", [QUOTING_BATCH] = "&|<>\"",
    [QUOTING_WORD] = " \t\"'`<", [QUOTING_QUERY] = " \t&\"'`<>)",    [QUOTING_FIELD] = ";\"'`<",
    [QUOTING_PGPASS] = ":",
};

void literal_reader_free(literal_reader *r)
{
    buffer_free(&r->value);
    buffer_free(&r->unwrapped);
}

static bool ends_at(span text, size_t at, wrapping w)
{
    uint8_t byte = text.data[at];
    if (w.quote)
        return byte == w.quote;
    if (w.style == QUOTING_LINE)
        return is_one_of(byte, " \t") && is_one_of(byte_at(text, at + 1), "#;");
    return stops[w.style] && is_one_of(byte, stops[w.style]);
}

static void note_meaning(span text, size_t at, quoting style, literal *read)
{
    uint8_t byte = text.data[at];
    uint8_t next = byte_at(text, at + 1);
    bool is_shell = style == QUOTING_SHELL || style == QUOTING_SHELL_DOUBLE;
    if (byte == '$' &&
        (is_shell || style == QUOTING_SCRIPT_DOUBLE || style == QUOTING_POWERSHELL)) {
        /* Pa$$word is meant as a password, although a shell puts its process id there. */
        bool paired = next == '$' || byte_at(text, at - 1) == '$';
        read->expands |= !paired && (isalpha(next) || is_one_of(next, "_{("));
        read->unsure |= paired || isdigit(next) || is_one_of(next, "@*#?!-");
    }
    read->expands |= byte == '`' && is_shell;
    read->unsure |= byte == '\\' && (style == QUOTING_BACKSLASH || style == QUOTING_SCRIPT_DOUBLE);
    read->unsure |= byte == '+' && style == QUOTING_QUERY;
}

/* How many bytes mean themselves in every style. */
static size_t plain_run(span text)
{
    size_t size = 0;
    while (size < text.size && (isalnum(text.data[size]) || text.data[size] == '='))
        size++;
    return size;
}

/* Decodes from `at` up to where the value ends, which it returns. */
static size_t decode(span text, size_t at, wrapping w, buffer *value, uint16_t *source_end,
                     literal *read)
{
    while (at < text.size && at < LONGEST_LITERAL) {
        size_t filled = value->size;
        size_t size = plain_run(slice(text, at, LONGEST_LITERAL));
        if (size > 0) {
            buffer_add(value, slice(text, at, at + size));
            for (size_t i = 1; source_end && i <= size && filled < value->size; i++)
                source_end[filled++] = (uint16_t)(at + i);
            at += size;
            continue;
        }
        size = escape_read(slice(text, at, text.size), w, value);
        if (size == 0) {
            if (text.data[at] == '\0' || is_one_of(text.data[at], "\r\n") || ends_at(text, at, w))
                break;
            note_meaning(text, at, w.style, read);
            buffer_add_byte(value, text.data[at]);
            size = 1;
        }
        at += size;
        while (source_end && filled < value->size)
            source_end[filled++] = (uint16_t)at;
    }
    return at;
}

static bool read_quoted(span text, size_t *at, wrapping w, buffer *value, literal *read)
{
    size_t end = decode(text, *at + 1, w, value, NULL, read);
    if (byte_at(text, end) != w.quote)
        return false;
    *at = end + 1;
    return true;
}

static bool read_shell_word(span text, uint8_t open, buffer *value, literal *read)
{
    size_t at = 0;
    if (open) {
        wrapping first = {open == '"' ? QUOTING_SHELL_DOUBLE : QUOTING_RAW, open};
        at = decode(text, 0, first, value, NULL, read);
        at += byte_at(text, at) == open;
    }
    for (;;) {
        size_t start = at;
        at = decode(text, at, (wrapping){QUOTING_SHELL}, value, NULL, read);
        wrapping part = {QUOTING_RAW, byte_at(text, at)};
        if (!is_one_of(part.quote, "'\""))
            break;
        if (part.quote == '"') {
            part.style = QUOTING_SHELL_DOUBLE;
        } else if (at > start && text.data[at - 1] == '$' && byte_at(text, at - 2) != '\\') {
            part.style = QUOTING_BACKSLASH;
            buffer_truncate(value, value->size - 1);
        }
        size_t before = value->size;
        if (!read_quoted(text, &at, part, value, read)) {
            if (line_end(text, 0, LONGEST_LITERAL) == LONGEST_LITERAL)
                return false;
            buffer_truncate(value, before);
            read->unsure = true;
            break;
        }
    }
    read->expands |= byte_at(text, at) == '(';
    read->unsure |= byte_at(text, at) == '`' || byte_at(text, 0) == '~';
    read->size = at;
    return true;
}

static bool read_bare(span text, buffer *value, literal *read)
{
    quoting style = read->inner.style;
    read->size = decode(text, 0, read->inner, value, NULL, read);
    bool keeps_blanks = style == QUOTING_PROPERTIES || style == QUOTING_PGPASS;
    while (!keeps_blanks && value->size > 0 && is_one_of(byte_at(text, read->size - 1), " \t")) {
        buffer_truncate(value, value->size - 1);
        read->size--;
    }
    return true;
}

static wrapping wrapping_at(span text, const literal_form *form)
{
    uint8_t first = byte_at(text, 0);
    quoting style = first == '"'    ? form->double_quoted
                    : first == '\'' ? form->single_quoted
                    : first == '`'  ? form->back_quoted
                                    : QUOTING_NONE;
    if (form->bare == QUOTING_FIELD && first == '{' && byte_at(text, 1) != '{')
        return (wrapping){QUOTING_DOUBLED, '}'};
    return style && form->bare != QUOTING_SHELL ? (wrapping){style, first} : (wrapping){form->bare};
}

static bool read_inner(span text, const literal_form *form, buffer *value, literal *read)
{
    read->inner = wrapping_at(text, form);
    if (read->inner.quote)
        return read_quoted(text, &read->size, read->inner, value, read);
    if (read->inner.style == QUOTING_SHELL)
        return read_shell_word(text, form->open_quote, value, read);
    return read->inner.style != QUOTING_NONE && read_bare(text, value, read);
}

bool literal_read(literal_reader *r, span text, const literal_form *form, literal *read)
{
    *read = (literal){0};
    buffer_truncate(&r->value, 0);
    text = slice(text, 0, 2 * (size_t)LONGEST_LITERAL);
    if (form->outer.style == QUOTING_NONE)
        return read_inner(text, form, &r->value, read) && read->size < LONGEST_LITERAL;

    buffer_truncate(&r->unwrapped, 0);
    decode(text, 0, form->outer, &r->unwrapped, r->source_end, &(literal){0});
    if (!read_inner(buffer_span(&r->unwrapped), form, &r->value, read) || read->size == 0)
        return false;
    read->size = r->source_end[read->size - 1];

    /* Only this part of the outer string decides whether the literal is one. */
    buffer_truncate(&r->unwrapped, 0);
    decode(slice(text, 0, read->size), 0, form->outer, &r->unwrapped, NULL, read);
    return read->size < LONGEST_LITERAL;
}
