#include "scan/place.h"

#include "jobs/shell.h"
#include "scan/words.h"

#include <ctype.h>

/* Further along a line than this, as in minified code, the count of quotes cannot be trusted. */
enum { FOLLOWED_BYTES = 1500 };

enum {
    HASH_COMMENTS = SYNTAXES_TEXT & ~(SYNTAX_XML | SYNTAX_JSON | SYNTAX_PROSE | SYNTAX_JCL),
    SLASH_COMMENTS = SYNTAX_CODE | SYNTAX_SCRIPT | SYNTAX_JSON | SYNTAX_SQL,
    HAS_NO_STRINGS = SYNTAX_PROPERTIES | SYNTAX_PGPASS | SYNTAX_EXECUTABLE,
    HAS_BACK_QUOTES = SYNTAX_CODE | SYNTAX_PROSE,
};

static const struct {
    unsigned kinds;
    quoting single_quoted;
    quoting double_quoted;
} dialects[] = {
    {SYNTAXES_SHELL, QUOTING_RAW, QUOTING_SHELL_DOUBLE},
    {SYNTAX_POWERSHELL, QUOTING_DOUBLED, QUOTING_POWERSHELL},
    {SYNTAX_SCRIPT, QUOTING_SCRIPT_SINGLE, QUOTING_SCRIPT_DOUBLE},
    {SYNTAX_SQL | SYNTAX_DOUBLED | SYNTAX_JCL, QUOTING_DOUBLED, QUOTING_DOUBLED},
    {SYNTAX_YAML, QUOTING_DOUBLED, QUOTING_BACKSLASH},
    {SYNTAX_XML, QUOTING_XML, QUOTING_XML},
    {SYNTAX_BATCH | SYNTAX_EXECUTABLE, QUOTING_RAW, QUOTING_RAW},
    {SYNTAX_TOML | SYNTAX_ENV | SYNTAX_INI | SYNTAX_CONF, QUOTING_RAW, QUOTING_BACKSLASH},
    {SYNTAX_STRING, QUOTING_DOUBLED, QUOTING_BACKSLASH},
    {SYNTAXES_ALL, QUOTING_BACKSLASH, QUOTING_BACKSLASH},
};

static quoting style_of(span text, syntax kind, size_t at, uint8_t quote)
{
    size_t i = 0;
    while (!(dialects[i].kinds & kind))
        i++;
    uint8_t prefix = kind == SYNTAX_CODE ? byte_at(text, at - 1) : 0;
    if (quote == '`' || prefix == 'r')
        return QUOTING_RAW;
    if (prefix == '@')
        return QUOTING_DOUBLED;
    return quote == '"' ? dialects[i].double_quoted : dialects[i].single_quoted;
}

static bool starts_comment(const place *p, span text, syntax kind)
{
    uint8_t byte = text.data[p->at];
    uint8_t next = byte_at(text, p->at + 1);
    bool after_blank = p->at == p->line || isblank(text.data[p->at - 1]);
    if (!after_blank || !is_one_of(byte, "#/-*;<"))
        return false;
    bool first = trim_blanks(slice(text, p->line, p->at)).size == 0;
    switch (byte) {
    case '#':
        if (kind == SYNTAX_CODE && isalpha(next)) /* #define, or a private field */
            return false;
        return (kind & HASH_COMMENTS) && (first || kind != SYNTAX_PROPERTIES);
    case '/':
        return (kind & SLASH_COMMENTS) && is_one_of(next, "/*");
    case '-':
        return kind == SYNTAX_SQL && next == '-';
    case '*':
        return (kind & SYNTAXES_CODE) && first && next == ' ';
    case ';':
        return (kind & (SYNTAX_INI | SYNTAX_CONF)) && first;
    default:
        return kind == SYNTAX_XML && text_has_at(text, p->at, "<!--");
    }
}

/* Not an apostrophe (it's), nor a lifetime in Rust (&'a). A string's prefix (b'') is one letter. */
static bool opens_string(const place *p, span text, syntax kind)
{
    uint8_t byte = text.data[p->at];
    uint8_t previous = byte_at(text, p->at - 1);
    if ((kind & SYNTAXES_SHELL) && !p->commented)
        return is_one_of(shell_mark_at(text, p->at, 0), "'\"");
    if (byte != '\'')
        return byte == '"' || (byte == '`' && (kind & HAS_BACK_QUOTES));
    if (kind == SYNTAX_CODE && is_one_of(previous, "&<"))
        return false;
    return !isalnum(previous) ||
           (is_one_of(previous, "bfruENp") && !isalnum(byte_at(text, p->at - 2)));
}

static void step_in_string(place *p, span text, syntax kind)
{
    uint8_t byte = text.data[p->at];
    quoting style = style_of(text, kind, p->opened, p->quote);
    bool has_backslash = style >= QUOTING_BACKSLASH && style <= QUOTING_SHELL_DOUBLE;
    if (byte == p->quote) {
        p->quote = 0;
    } else if (byte == '\\' && has_backslash) {
        p->at++;
    } else if (style == QUOTING_SHELL_DOUBLE && shell_mark_at(text, p->at, '"') == '(') {
        p->quote = 0;
        p->resumes = true;
    }
}

static void step(place *p, span text, syntax kind)
{
    uint8_t byte = text.data[p->at];
    if (p->quote) {
        step_in_string(p, text, kind);
    } else if (byte == '\\') {
        p->at++;
    } else if (!(kind & HAS_NO_STRINGS) && opens_string(p, text, kind)) {
        p->quote = byte;
        p->opened = p->at;
    } else if (byte == ')' && p->resumes) {
        p->quote = '"';
        p->resumes = false;
    } else if (!p->commented) {
        p->commented = starts_comment(p, text, kind);
    } else if (text_has_at(text, p->at, kind == SYNTAX_XML ? "-->" : "*/")) {
        p->commented = !(kind & (SYNTAX_XML | SLASH_COMMENTS));
    }
    p->at++;
}

void place_move(place *p, span text, syntax kind, size_t to)
{
    size_t line = line_start(text, to, FOLLOWED_BYTES);
    if (to - line == FOLLOWED_BYTES)
        *p = (place){.line = line, .at = to};
    else if (line != p->line || to < p->at)
        *p = (place){.line = line, .at = line};
    while (p->at < to)
        step(p, text, kind);
}

syntax place_syntax(const place *p, syntax kind)
{
    if (kind == SYNTAX_TRANSLATION)
        return kind;
    if (p->quote == '`' && kind == SYNTAX_PROSE)
        return SYNTAX_PROSE;
    if (p->quote)
        return SYNTAX_STRING;
    return p->commented && (kind & (SYNTAXES_CODE | SYNTAX_SQL)) ? SYNTAX_PROSE : kind;
}

literal_form place_form(const place *p, span text, syntax kind, quoting bare)
{
    literal_form form = {.bare = bare};
    /* Part of a longer value, which is escaped in its own way. */
    bool is_part = bare != QUOTING_PROPERTIES && bare != QUOTING_XML && bare != QUOTING_RAW;
    if (p->quote)
        form.outer = (wrapping){style_of(text, kind, p->opened, p->quote), p->quote};
    else if (is_part && kind == SYNTAX_PROPERTIES)
        form.outer.style = QUOTING_PROPERTIES;
    else if (is_part && kind == SYNTAX_XML && bare != QUOTING_NONE)
        form.outer.style = QUOTING_XML;

    if (bare == QUOTING_SHELL && !p->quote && (kind & (SYNTAX_BATCH | SYNTAX_POWERSHELL)))
        form.bare = QUOTING_WORD;
    if (!is_part || bare == QUOTING_URL || bare == QUOTING_QUERY || bare == QUOTING_PGPASS)
        return form;
    syntax inside = form.outer.style ? SYNTAX_STRING : kind;
    form.single_quoted = style_of(text, inside, p->at, '\'');
    form.double_quoted = style_of(text, inside, p->at, '"');
    form.back_quoted = !form.outer.style && (kind & HAS_BACK_QUOTES) ? QUOTING_RAW : QUOTING_NONE;
    return form;
}
