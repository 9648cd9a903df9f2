#include "dialects/readers.h"

static bool at_continuation(const reader *r)
{
    return peek(r, 0) == '\\' && (peek(r, 1) == 0 || is_one_of(peek(r, 1), "\r\n"));
}

static void skip_continuations(reader *r)
{
    while (at_continuation(r)) {
        next_line(r);
        skip_any(r, " \t\f");
    }
}

static void skip_space(reader *r)
{
    skip_any(r, " \t\f");
    skip_continuations(r);
}

static void take_text(reader *r, const char *stops)
{
    scalar_begin(r);
    for (; !at_line_end(r) && !is_one_of(peek(r, 0), stops); skip_continuations(r)) {
        if (peek(r, 0) != '\\')
            scalar_take(r);
        else if (!scalar_take_escape(r, "fnrtu"))
            scalar_put(r, peek(r, 1), 2);
    }
}

void read_properties(reader *r)
{
    for (; !at_end(r); next_line(r)) {
        skip_space(r);
        if (at_line_end(r) || is_one_of(peek(r, 0), "#!"))
            continue;
        take_text(r, "=: \t\f");
        key_set(r, 0, buffer_span(&r->now.value));
        skip_space(r);
        r->at += is_one_of(peek(r, 0), "=:");
        skip_space(r);
        take_text(r, "");
        scalar_end(r);
    }
}
