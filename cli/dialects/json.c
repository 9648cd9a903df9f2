/* JSON and TOML, whose libraries keep no positions. Both are read as a row of strings and words,
 * some of which are keys. That takes in JSON with comments too. */
#include "dialects/readers.h"

#include <ctype.h>

enum { DEEPEST = 64 };

typedef struct {
    const char *escapes;
    const char *separator;
    bool is_toml;
} grammar;

static void take_string(reader *r, const grammar *g)
{
    const char *triple = peek(r, 0) == '"' ? "\"\"\"" : "\'\'\'";
    bool is_long = g->is_toml && is_at(r, triple);
    const char *closing = is_long ? triple : triple + 2;
    bool has_escapes = !g->is_toml || *closing == '"';
    r->now.quote = (uint8_t)*closing;
    r->now.form = is_long || *closing != '"' ? FORM_RESPELL : FORM_PLAIN;
    r->at += strlen(closing);
    if (is_long && at_line_end(r))
        next_line(r);
    /* A long string may end with quotes of its own. */
    while (!is_at(r, closing) || (is_long && peek(r, 3) == r->now.quote)) {
        r->is_broken = is_long ? at_end(r) : at_line_end(r);
        if (r->is_broken)
            return;
        if (at_line_end(r)) {
            scalar_put_line_break(r);
        } else if (has_escapes && is_long && peek(r, 0) == '\\' && isspace(peek(r, 1))) {
            r->at++;
            skip_any(r, " \t\r\n");
        } else if (!has_escapes || !scalar_take_escape(r, g->escapes)) {
            scalar_take_as(r, has_escapes && peek(r, 0) == '\\' ? UNIT_UNCLEAR : UNIT_SURE);
        }
    }
    r->at += strlen(closing);
}

static void take_word(reader *r)
{
    scalar_take(r);
    scalar_take_until_any(r, " \t,:=[]{}\"'#/");
    span word = buffer_span(&r->now.value);
    r->now.filter = "number";
    if (strspn(buffer_text(&r->now.value), "0123456789") < word.size || byte_at(word, 0) == '0')
        r->now.refusal = "this is neither a string nor a plain number: put it in quotes";
}

static bool skip_comment(reader *r)
{
    if (is_at(r, "/*")) {
        while (!at_end(r) && !is_at(r, "*/"))
            r->at++;
        r->at += 2;
    } else if (is_at(r, "#") || is_at(r, "//")) {
        take_until_any(r, "");
    } else {
        return false;
    }
    return true;
}

static void read_tokens(reader *r, const grammar *g)
{
    size_t keys[DEEPEST] = {0}; /* the size of the key that each open bracket belongs to */
    size_t depth = 0;
    for (skip_any(r, " \t\r\n,"); !at_end(r) && !r->is_broken; skip_any(r, " \t\r\n,")) {
        uint8_t byte = peek(r, 0);
        if (skip_comment(r))
            continue;
        if (g->is_toml && depth == 0 && byte == '[' &&
            trim_blanks(slice(r->text, line_start(r->text, r->at, DEEPEST), r->at)).size == 0) {
            skip_any(r, "[");
            key_set(r, 0, take_until_any(r, "]"));
            keys[0] = r->key.size;
            skip_any(r, "]");
        } else if (is_one_of(byte, "[{")) {
            r->is_broken = depth + 1 == DEEPEST;
            depth += !r->is_broken;
            keys[depth] = r->key.size;
            r->at++;
        } else if (is_one_of(byte, "]}")) {
            buffer_truncate(&r->key, keys[depth]);
            depth -= depth > 0;
            r->at++;
        } else {
            scalar_begin(r);
            is_one_of(byte, "\"'") ? take_string(r, g) : take_word(r);
            reader after = {r->text, r->at};
            skip_any(&after, " \t\r\n");
            if (is_at(&after, g->separator)) {
                key_set(r, keys[depth], buffer_span(&r->now.value));
                r->at = after.at + 1;
            } else if (!r->is_broken) {
                scalar_end(r);
            }
        }
    }
}

void read_json(reader *r)
{
    read_tokens(r, &(grammar){"\"'\\/bfnrtu", ":", false});
}

void read_toml(reader *r)
{
    read_tokens(r, &(grammar){"\"\\befnrtxuU", "=", true});
}
