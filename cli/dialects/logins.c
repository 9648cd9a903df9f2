/* Lists of hosts with their users and passwords. */
#include "dialects/readers.h"

#define SPACE " \t\r\n"

void read_pgpass(reader *r)
{
    for (; !at_end(r); next_line(r)) {
        key_set(r, 0, (span){0});
        for (int field = 1; field <= 5 && !at_line_end(r) && !(field == 1 && is_at(r, "#"));
             field++) {
            r->at += field > 1;
            scalar_begin(r);
            while (!at_line_end(r) && peek(r, 0) != ':') {
                bool is_escape = peek(r, 0) == '\\' && peek(r, 1) && !is_one_of(peek(r, 1), "\r\n");
                scalar_put(r, peek(r, is_escape), 1 + (size_t)is_escape);
            }
            if (field < 5)
                key_set(r, r->key.size, buffer_span(&r->now.value));
            else
                scalar_end(r);
        }
    }
}

/* Curl knows escapes only between quotes, and \n, \r and \t among them. */
static void take_token(reader *r, bool is_curl)
{
    scalar_begin(r);
    r->now.quote = peek(r, 0) == '"' ? r->text.data[r->at++] : 0;
    while (!at_end(r) && !is_one_of(peek(r, 0), r->now.quote ? "\"" : SPACE)) {
        if (peek(r, 0) != '\\' || !peek(r, 1) || (is_curl && !r->now.quote))
            scalar_take(r);
        else if (!is_curl || !scalar_take_escape(r, "nrt"))
            scalar_put(r, peek(r, 1), 2);
    }
    if (r->now.quote && (r->at++ >= r->text.size || peek(r, 0) > ' '))
        r->now.refusal = "the quotes do not enclose one whole word";
}

static bool token_is(const reader *r, const char *word)
{
    return span_equal(buffer_span(&r->now.value), span_of_text(word));
}

static void read_netrc(reader *r, bool is_curl)
{
    for (skip_any(r, SPACE); !at_end(r); skip_any(r, SPACE)) {
        if (peek(r, 0) == '#') {
            next_line(r);
            continue;
        }
        take_token(r, is_curl);
        bool is_host = token_is(r, "machine");
        bool is_password = token_is(r, "password") || token_is(r, "account");
        if (token_is(r, "default")) {
            key_set(r, 0, span_of_text("default"));
        } else if (token_is(r, "macdef")) {
            do
                next_line(r);
            while (!at_line_end(r));
        } else if (is_host || is_password || token_is(r, "login")) {
            skip_any(r, SPACE);
            take_token(r, is_curl);
            if (is_password)
                scalar_end(r);
            else
                key_set(r, is_host ? 0 : r->key.size, buffer_span(&r->now.value));
        }
    }
}

void read_python_netrc(reader *r)
{
    read_netrc(r, false);
}

void read_curl_netrc(reader *r)
{
    read_netrc(r, true);
}
