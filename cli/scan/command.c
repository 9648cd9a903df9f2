#include "scan/command.h"

#include "jobs/shell.h"
#include "scan/escapes.h"
#include "scan/words.h"

#include <ctype.h>

enum { WINDOWS = SYNTAX_BATCH | SYNTAX_POWERSHELL };

static bool ends_wrapping(span source, size_t at, wrapping outer)
{
    uint8_t byte = source.data[at];
    if (byte == '\n')
        return byte_at(source, at - 1 - (byte_at(source, at - 1) == '\r')) != '\\';
    return outer.quote ? byte == outer.quote : byte == '<' && outer.style == QUOTING_XML;
}

static void unwrap(command_words *c, span source, wrapping outer)
{
    for (size_t at = 0, filled = 0; at < source.size;) {
        size_t size = isalnum(source.data[at])
                          ? 0
                          : escape_read(slice(source, at, source.size), outer, &c->copy);
        if (size == 0 && ends_wrapping(source, at, outer))
            break;
        if (size == 0)
            buffer_add_byte(&c->copy, source.data[at]);
        at += size ? size : 1;
        while (filled < c->copy.size)
            c->source_end[filled++] = (uint16_t)at;
    }
}

/* Windows has other marks for the same ends. Byte for byte, this gives the Unix ones. */
static void translate(command_words *c, span source)
{
    const char *windows = c->site.kind == SYNTAX_BATCH ? "\\^'`;#(" : "\\`";
    buffer_add(&c->copy, source);
    for (size_t i = 0; i < c->copy.size && i < source.size; i++)
        if (is_one_of(source.data[i], windows))
            c->copy.data[i] = (uint8_t) "/\\_____"[strchr(windows, source.data[i]) - windows];
}

static size_t source_of(const command_words *c, size_t at)
{
    return c->site.place.at + (c->is_wrapped && at > 0 ? c->source_end[at - 1] : at);
}

static size_t blanks_at(const command_words *c, size_t at)
{
    uint8_t byte = c->plain.data[at];
    if (byte == '\\')
        return text_has_at(c->plain, at, "\\\n") ? 2 : text_has_at(c->plain, at, "\\\r\n") ? 3 : 0;
    if (byte == '#') /* a command that is commented out may go on in the next line */
        return c->site.place.commented;
    return is_one_of(byte, c->site.is_list ? " \t\r\n," : " \t");
}

static bool ends_command(const command_words *c, size_t at)
{
    uint8_t byte = c->plain.data[at];
    if (byte == '&' && is_one_of(byte_at(c->plain, at - 1), "<>"))
        return false;
    return is_one_of(byte, c->site.is_list ? ")]};" : "\r\n;&|)");
}

static size_t word_end(const command_words *c, size_t start)
{
    shell_reader reader = {slice(c->plain, start, c->plain.size)};
    bool has_name = false; /* 2>log is one word, and name>log is two */
    for (size_t at = start; at < c->plain.size; at++) {
        uint8_t byte = c->plain.data[at];
        bool may_end = !isalnum(byte) &&
                       (is_one_of(byte, " \t\r") || ends_command(c, at) ||
                        (byte == ',' && c->site.is_list) || (has_name && is_one_of(byte, "<>")));
        if (may_end && shell_context_at(&reader, at - start) == IN_COMMAND && reader.depth == 0)
            return at;
        has_name = has_name || !(isdigit(byte) || byte == '<' || byte == '>');
    }
    return c->plain.size;
}

/* Takes redirections out of the arguments. *pending is one whose target is the next word. */
static void add_word(command_words *c, span word, span *pending)
{
    size_t at = isdigit(word.data[0]) != 0;
    if (pending->size == 0 && is_one_of(byte_at(word, at), "<>")) {
        size_t start = at;
        while (is_one_of(byte_at(word, at), "<>-"))
            at++;
        *pending = slice(word, start, at);
        word = trim_blanks(slice(word, at, word.size));
    }
    if (word.size == 0)
        return;
    if (text_has_at(*pending, 0, "<<<"))
        c->here_string = word;
    else if (text_has_at(*pending, 0, "<<"))
        c->delimiter = word;
    else if (pending->size == 0 && c->count < MOST_ARGUMENTS)
        c->word[c->count++] = word;
    *pending = (span){0};
}

void command_split(command_words *c, const command_site *site)
{
    span source = slice(site->text, site->place.at, site->place.at + COMMAND_REACH);
    wrapping outer = place_form(&site->place, site->text, site->kind, QUOTING_SHELL).outer;
    c->site = *site;
    c->count = 0;
    c->here_string = c->delimiter = (span){0};
    c->is_wrapped = outer.style != QUOTING_NONE;
    buffer_truncate(&c->copy, 0);
    if (c->is_wrapped)
        unwrap(c, source, outer);
    else if (site->kind & WINDOWS)
        translate(c, source);
    c->plain = c->is_wrapped || (site->kind & WINDOWS) ? buffer_span(&c->copy) : source;

    size_t at = 0;
    for (span pending = {0}; at < c->plain.size;) {
        size_t blanks = blanks_at(c, at);
        if (blanks == 0 && (ends_command(c, at) || c->plain.data[at] == '#'))
            break;
        size_t end = blanks > 0 ? at + blanks : word_end(c, at);
        if (blanks == 0 && end < COMMAND_REACH) /* else it may go on */
            add_word(c, slice(c->plain, at, end), &pending);
        at = end;
    }
    c->end = source_of(c, at);
}

span word_unquoted(span word)
{
    uint8_t quote = byte_at(word, 0);
    if (quote != '"' && quote != '\'')
        return word;
    return slice(word, 1, word.size - (word.data[word.size - 1] == quote));
}

uint8_t word_quote_at(span word, size_t at)
{
    shell_context context = shell_context_at(&(shell_reader){word}, at);
    return context == IN_SINGLE_QUOTES ? '\'' : context == IN_DOUBLE_QUOTES ? '"' : 0;
}

/* Where the quote that is open at `from` closes. */
static size_t closing_quote(span word, size_t from)
{
    shell_reader reader = {word};
    while (from + 1 < word.size &&
           (shell_context_at(&reader, from + 1) != IN_COMMAND || reader.depth > 0))
        from++;
    return from;
}

static literal_form form_of(const command_site *site, size_t start, uint8_t quote)
{
    place there = site->place;
    if (site->is_list) {
        place_move(&there, site->text, site->kind, start);
        return place_form(&there, site->text, site->kind, quote ? QUOTING_RAW : QUOTING_NONE);
    }
    there.at = start;
    if (!quote)
        return place_form(&there, site->text, site->kind, QUOTING_SHELL);
    there.quote = quote;
    return place_form(&there, site->text, site->kind & WINDOWS ? site->kind : SYNTAX_SHELL,
                      QUOTING_RAW);
}

spot command_spot(const command_words *c, span word, size_t from, size_t to)
{
    /* A quote that does not pair up within the part is left outside it. */
    uint8_t quote = word_quote_at(word, from);
    if (quote ? byte_at(word, from) == quote
              : to < word.size && is_one_of(byte_at(word, from), "'\"") &&
                    closing_quote(word, from + 1) >= to)
        quote = word_quote_at(word, ++from);
    size_t closing = quote ? closing_quote(word, from) : word.size;
    if (to == word.size && closing + 1 == to && word.data[closing] == quote)
        to = closing;

    /* No pair of wrappings describes a part that leaves its quotes, or has two levels of them. */
    bool is_awkward = quote && (c->is_wrapped || to > closing);
    size_t start = source_of(c, offset_in(c->plain, word) + from);
    spot found = {slice(c->site.text, start, source_of(c, offset_in(c->plain, word) + to)),
                  form_of(&c->site, start, is_awkward ? 0 : quote), is_awkward};
    found.form.open_quote = is_awkward ? quote : 0;
    return found;
}
