/* .env files, in the syntax that the common loaders share. */
#include "import/readers.h"

#include "scan/key.h"

#include <ctype.h>

typedef struct {
    span text;
    size_t at;
    int64_t line;
    buffer value;
    const char *problem;
} env_reader;

static const char expands[] = "loaders differ on $ here: put the value in single quotes";

bool name_is_of_key(span name)
{
    return key_classify(name) < KEY_SHORT;
}

static uint8_t peek(const env_reader *r, size_t ahead)
{
    return byte_at(r->text, r->at + ahead);
}

static bool at_line_end(const env_reader *r)
{
    return r->at >= r->text.size || is_one_of(peek(r, 0), "\r\n");
}

static void skip_blanks(env_reader *r)
{
    while (isblank(peek(r, 0)))
        r->at++;
}

static void next_line(env_reader *r)
{
    while (!at_line_end(r))
        r->at++;
    r->at += text_has_at(r->text, r->at, "\r\n") ? 2 : 1;
    r->line++;
}

static void take_expandable(env_reader *r)
{
    if (peek(r, 0) == '$' && (isalpha(peek(r, 1)) || is_one_of(peek(r, 1), "_{(")))
        r->problem = expands;
    buffer_add_byte(&r->value, r->text.data[r->at++]);
}

static void take_escape(env_reader *r)
{
    static const char escaped[] = "nrt\\\"$";
    uint8_t next = peek(r, 1);
    bool is_known = is_one_of(next, escaped);
    buffer_add_byte(&r->value,
                    is_known ? (uint8_t) "\n\r\t\\\"$"[strchr(escaped, next) - escaped] : '\\');
    r->at += is_known ? 2 : 1;
}

static void read_quoted(env_reader *r)
{
    uint8_t quote = r->text.data[r->at++];
    while (r->at < r->text.size && peek(r, 0) != quote) {
        if (at_line_end(r)) {
            buffer_add_byte(&r->value, '\n');
            next_line(r);
        } else if (quote == '\'') {
            buffer_add_byte(&r->value, r->text.data[r->at++]);
        } else if (peek(r, 0) == '\\') {
            take_escape(r);
        } else {
            take_expandable(r);
        }
    }
    if (r->at++ >= r->text.size)
        r->problem = "the quote is never closed";
    skip_blanks(r);
    if (!at_line_end(r) && peek(r, 0) != '#')
        r->problem = "text follows the closing quote";
}

static void read_bare(env_reader *r)
{
    while (!at_line_end(r) && !(peek(r, 0) == '#' && isblank(r->text.data[r->at - 1])))
        take_expandable(r);
    buffer_truncate(&r->value, trim_blanks(buffer_span(&r->value)).size);
}

static void read_assignment(env_reader *r, batch *b)
{
    int64_t line = r->line;
    if (text_has_at(r->text, r->at, "export") && isblank(peek(r, 6))) {
        r->at += 6;
        skip_blanks(r);
    }
    size_t start = r->at;
    while (!at_line_end(r) && peek(r, 0) != '=')
        r->at++;
    span name = trim_blanks(slice(r->text, start, r->at));
    if (at_line_end(r)) {
        batch_problem(b, line, "expected NAME=VALUE");
        return;
    }
    r->at++;
    skip_blanks(r);
    r->problem = NULL;
    buffer_truncate(&r->value, 0);
    if (is_one_of(peek(r, 0), "'\""))
        read_quoted(r);
    else
        read_bare(r);
    if (r->problem)
        batch_problem(b, line, "%s", r->problem);
    else
        batch_add(b, line, name, buffer_span(&r->value), name_is_of_key(name));
}

void env_read(span text, batch *b)
{
    env_reader r = {text, .line = 1, .value.locked = true};
    for (; r.at < text.size; next_line(&r)) {
        skip_blanks(&r);
        if (!at_line_end(&r) && peek(&r, 0) != '#')
            read_assignment(&r, b);
    }
    b->values.failed |= r.value.failed;
    buffer_free(&r.value);
}
