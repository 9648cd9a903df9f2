/* .env files. The loaders agree on the names, and on little about the values. */
#include "dialects/readers.h"

#include <ctype.h>

typedef struct {
    const char *in_single; /* the escapes between such quotes */
    const char *in_double;
    bool any_hash_is_comment; /* not only one after a blank */
    bool expands_in_single;
    bool expands_without_braces;
    bool is_raw;
} loader;

static void take_bare(reader *r, const loader *l)
{
    while (!at_line_end(r) &&
           !(peek(r, 0) == '#' && (l->any_hash_is_comment || isblank(r->text.data[r->at - 1]))))
        scalar_take(r);
    scalar_trim(r);
}

static void read_value(reader *r, const loader *l)
{
    uint8_t quote = is_one_of(peek(r, 0), "'\"") ? peek(r, 0) : 0;
    scalar_begin(r);
    if (!quote)
        take_bare(r, l);
    else if (!scalar_take_quoted(r, quote == '"' ? l->in_double : l->in_single))
        r->now.refusal = "the quote is never closed";
    reader after = {r->text, r->at};
    skip_blanks(&after);
    if (!at_line_end(&after) && peek(&after, 0) != '#')
        r->now.refusal = "text follows the closing quote";
    if (quote != '\'' || l->expands_in_single)
        scalar_mark_variables(r, l->expands_without_braces);
    scalar_end(r);
}

static void read_dotenv(reader *r, const loader *l)
{
    for (; !at_end(r); next_line(r)) {
        skip_blanks(r);
        if (is_at(r, "export") && isblank(peek(r, 6)))
            r->at += 6;
        key_set(r, 0, take_until_any(r, "=#"));
        if (peek(r, 0) != '=')
            continue;
        r->at++;
        if (l->is_raw) {
            scalar_begin(r);
            scalar_take_until_any(r, "");
            scalar_end(r);
        } else {
            skip_blanks(r);
            read_value(r, l);
        }
    }
}

void read_python_dotenv(reader *r)
{
    read_dotenv(r, &(loader){"\\'", "\\'\"abfnrtv", .expands_in_single = true});
}

void read_php_dotenv(reader *r)
{
    read_dotenv(r, &(loader){"", "\\\"$fnrtv", .any_hash_is_comment = true});
}

void read_compose_env(reader *r)
{
    read_dotenv(r, &(loader){"'", "\\\"$abfnrtv", .expands_without_braces = true});
}

void read_docker_env(reader *r)
{
    read_dotenv(r, &(loader){.is_raw = true});
}
