/* Code and documents, which are never rewritten. Only what all languages share is read: a value
 * that needs more than that is marked as unclear. */
#include "dialects/readers.h"

#include "scan/place.h"

#include <ctype.h>

enum { REACH = 1500 };

static bool is_joined(const reader *r)
{
    reader after = {r->text, r->at};
    if (isalnum(peek(r, 0)) || is_one_of(peek(r, 0), "\\$"))
        return true;
    skip_blanks(&after);
    return is_at(&after, "+") || is_at(&after, ". ") || is_at(&after, "||") ||
           (is_one_of(peek(&after, 0), "'\"") && (r->kind & SYNTAX_CODE) && after.at > r->at);
}

static void read_quoted(reader *r)
{
    uint8_t quote = r->now.quote = r->text.data[r->at++];
    bool doubles = r->kind & (SYNTAX_SQL | SYNTAX_DOUBLED | SYNTAX_JCL | SYNTAX_POWERSHELL);
    bool has_escapes = r->kind & (SYNTAX_CODE | SYNTAX_SCRIPT);
    while (!at_line_end(r) && (peek(r, 0) != quote || (doubles && peek(r, 1) == quote))) {
        if (peek(r, 0) == quote)
            scalar_put(r, quote, 2);
        else if (!has_escapes || !scalar_take_escape(r, quote == '"' ? "\\\"" : "\\'"))
            scalar_take_as(r, peek(r, 0) == (r->kind == SYNTAX_POWERSHELL ? '`' : '\\') &&
                                      !(doubles && quote == '\'')
                                  ? UNIT_UNCLEAR
                                  : UNIT_SURE);
    }
    r->at += !at_line_end(r);
    if (is_joined(r) && scalar_size(&r->now) > 0)
        scalar_unit(&r->now, scalar_size(&r->now) - 1)->certainty = UNIT_UNCLEAR;
}

void read_literal(reader *r)
{
    place p = {0};
    while (r->next < r->wanted_count) {
        size_t index = r->next;
        size_t at = r->wanted[index];
        place_move(&p, r->text, r->kind, at);
        if (!p.quote)
            place_move(&p, r->text, r->kind, at + 1);
        r->at = p.quote ? p.opened : line_start(r->text, at, REACH);
        scalar_begin(r);
        r->now.form = FORM_GUESSED;
        if (p.quote)
            read_quoted(r);
        while (!p.quote && !at_line_end(r) && r->at < at + REACH)
            scalar_take(r);
        size_t count = r->wanted_count;
        r->wanted_count = index + 1; /* the next may stand in a string on this line */
        scalar_end(r);
        r->wanted_count = count;
        r->next = index + 1;
    }
}
