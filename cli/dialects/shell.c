/* Words and here-documents. jobs/shell.c knows where they are; this says what they mean. */
#include "dialects/readers.h"

#include "jobs/shell.h"

#include <ctype.h>

#define WORD_ENDS " \t\r\n;&|<>()"

enum { LONGEST_NAME = 256, LONGEST_COMMAND = 2048 };

typedef struct {
    shell_reader shell;
    size_t
        words[sizeof((shell_reader){0}).closers + 1]; /* where the latest starts, at each depth */
    size_t step;                                      /* where the latest step started */
} follower;

static uint8_t closer(const follower *f, size_t depth)
{
    return depth > 0 ? f->shell.closers[depth - 1] : 0;
}

static void follow_to(follower *f, size_t at)
{
    while (f->shell.at < at) {
        size_t depth = f->shell.depth;
        f->step = f->shell.at;
        shell_context_at(&f->shell, f->step + 1);
        bool ends_word =
            f->shell.depth == depth && is_one_of(f->shell.text.data[f->step], WORD_ENDS);
        if (closer(f, f->shell.depth) != '"' && (f->shell.depth > depth || ends_word))
            f->words[f->shell.depth] = f->shell.at;
    }
}

static void take_command(reader *r)
{
    shell_reader inner = {r->text, r->at};
    do
        shell_context_at(&inner, inner.at + 1);
    while (inner.depth > 0 && inner.at < r->text.size);
    while (r->at < inner.at && !at_end(r))
        scalar_take_as(r, UNIT_EXPANDS);
}

/* What double quotes, a here-document and a bare word have in common. */
static void take_expandable(reader *r, const char *escaped)
{
    uint8_t next = peek(r, 1);
    if (is_at(r, "\\\n") || is_at(r, "\\\r\n"))
        next_line(r);
    else if (peek(r, 0) == '\\' && next && (!escaped || is_one_of(next, escaped)))
        scalar_put(r, next, 2);
    else if (peek(r, 0) == '`' || is_at(r, "$("))
        take_command(r);
    else if (peek(r, 0) == '$' && (isalnum(next) || is_one_of(next, "_{[$@*#?!-")))
        scalar_take_as(r, UNIT_EXPANDS);
    else if (at_line_end(r))
        scalar_put_line_break(r);
    else
        scalar_take(r);
}

/* Of $'...'. Numbered escapes depend on the shell and the locale. */
static void take_ansi(reader *r)
{
    if (!scalar_take_escape(r, "abefnrtv\\'\"?"))
        scalar_take_as(r, peek(r, 0) == '\\' ? UNIT_UNCLEAR : UNIT_SURE);
}

static void take_quoted(reader *r, uint8_t mark)
{
    r->now.quote = mark;
    for (r->at += mark == '$' ? 2 : 1; !at_end(r) && peek(r, 0) != (mark == '"' ? '"' : '\'');) {
        if (mark == '"')
            take_expandable(r, "\"\\$`");
        else if (mark == '$')
            take_ansi(r);
        else
            scalar_take(r);
    }
    if (r->at++ >= r->text.size)
        r->now.refusal = "the quote is never closed";
    r->now.quote = 0;
}

static void take_word(reader *r, bool in_back_quotes)
{
    while (!at_end(r) && !is_one_of(peek(r, 0), WORD_ENDS) && !(in_back_quotes && is_at(r, "`"))) {
        uint8_t mark = shell_mark_at(r->text, r->at, 0);
        if (is_one_of(mark, "'\"$"))
            take_quoted(r, mark);
        else if (is_at(r, "$\"") || (peek(r, 0) == '~' && r->at == r->now.start))
            scalar_take_as(r, UNIT_EXPANDS);
        else
            take_expandable(r, NULL);
    }
    if (in_back_quotes && text_has(slice(r->text, r->now.start, r->at), "\\"))
        r->now.refusal = "shells differ on a backslash between back quotes";
}

static size_t name_size(span text, size_t at)
{
    size_t size = 0;
    while (isalnum(byte_at(text, at + size)) || byte_at(text, at + size) == '_')
        size++;
    return byte_at(text, at + size) == '=' ? size : 0;
}

static span word_before(span text, size_t at)
{
    size_t end = at;
    while (end > 0 && (isblank(text.data[end - 1]) || text_has_at(text, end - 1, "\\\n") ||
                       text_has_at(text, end - 2, "\\\n")))
        end--;
    size_t start = end;
    while (start > 0 && end - start < LONGEST_NAME && !is_one_of(text.data[start - 1], WORD_ENDS))
        start--;
    return slice(text, start, end);
}

static bool is_among(span word, const char *list)
{
    char text[16] = "";
    if (word.size > 0 && word.size < sizeof text)
        memcpy(text, word.data, word.size);
    return text[0] && word_in(text, list);
}

/* The file that the rest of a line writes to. */
static span target_in(span line)
{
    reader r = {line};
    while (!at_end(&r) && !(is_at(&r, ">") && byte_at(line, r.at - 1) != '2') && !is_at(&r, "tee "))
        r.at++;
    r.at += is_at(&r, "tee -a ") ? 6 : is_at(&r, "tee ") ? 3 : 0;
    skip_any(&r, "> \t");
    span name = take_until_any(&r, " \t;&|<>");
    return slice(name, 0, name.size - is_one_of(byte_at(name, name.size - 1), "'\""));
}

static span without_folder(span word)
{
    const uint8_t *slash = word.size > 0 ? memrchr(word.data, '/', word.size) : NULL;
    return slice(word, slash ? (size_t)(slash - word.data) + 1 : 0, word.size);
}

/* Echo and printf read their argument once more, and may write a file of settings with it. */
static void note_printing(reader *r, span before)
{
    bool is_format = is_among(without_folder(before), "printf ");
    if (is_among(before, "-e -n -ne -en -E "))
        before = word_before(r->text, offset_in(r->text, before));
    if (!is_format && !is_among(without_folder(before), "echo "))
        return;
    r->now.guard = "echo";
    r->now.form = is_format ? FORM_GUESSED : FORM_DOCUMENT;
    r->now.label = target_in(slice(r->text, r->at, line_end(r->text, r->at, LONGEST_NAME)));
    for (size_t i = 0; i < scalar_size(&r->now); i++)
        if (is_one_of(r->now.value.data[i], is_format ? "\\%" : "\\"))
            scalar_unit(&r->now, i)->certainty = UNIT_UNCLEAR;
}

/* Whether a program before this place hands the rest of the command to another shell. */
static bool is_relayed(span text, size_t at)
{
    size_t start = line_start(text, at, LONGEST_COMMAND);
    while (at - start < LONGEST_COMMAND && text_has_at(text, start - 2, "\\\n"))
        start = line_start(text, start - 1, LONGEST_COMMAND);
    bool is_relay = false;
    for (reader r = {slice(text, start, at)}; !at_end(&r); r.at++) {
        span word = without_folder(take_until_any(&r, " \t;&|(`"));
        is_relay |= is_among(word, "ssh rsh su eval watch parallel ");
    }
    return is_relay;
}

static bool is_discarded(const reader *r)
{
    reader after = {r->text, r->at};
    skip_blanks(&after);
    return !at_line_end(&after) && !is_one_of(peek(&after, 0), "#;") && !is_at(&after, "&&") &&
           name_size(r->text, after.at) == 0;
}

static void read_word(reader *r, size_t start, bool in_back_quotes)
{
    span before = word_before(r->text, start);
    bool is_list = is_among(before, "-d --data --data-raw --post-data -o --options echo ");
    size_t name = is_list ? 0 : name_size(r->text, start);
    key_set(r, 0, slice(r->text, start, start + name));
    r->at = start + name + (name > 0);
    scalar_begin(r);
    r->now.label = before;
    take_word(r, in_back_quotes);
    r->at = r->at < r->text.size ? r->at : r->text.size;
    r->now.is_discarded = is_discarded(r);
    note_printing(r, before);
    if (is_relayed(r->text, start))
        r->now.guard = "word";
    scalar_end(r);
}

static void read_document(reader *r, const follower *f)
{
    bool is_quoted = f->shell.region == IN_QUOTED_DOCUMENT;
    size_t last = f->shell.region_end - 1;
    size_t end = line_start(r->text, last - (r->text.data[last - 1] == '\r'), SIZE_MAX);
    key_set(r, 0, (span){0});
    r->at = f->step + 1;
    scalar_begin(r);
    r->now.form = is_quoted ? FORM_QUOTED_DOCUMENT : FORM_DOCUMENT;
    r->now.label = target_in(slice(r->text, line_start(r->text, f->step - 1, SIZE_MAX), f->step));
    r->now.guard = is_relayed(r->text, f->step) ? "word" : NULL;
    r->now.quote = '<';
    while (r->at < end) {
        if (f->shell.strips_tabs && r->text.data[r->at - 1] == '\n')
            skip_any(r, "\t");
        if (is_quoted)
            scalar_take(r);
        else
            take_expandable(r, "\\$`");
    }
    scalar_end(r);
}

void read_shell(reader *r)
{
    follower f = {{r->text}};
    while (r->next < r->wanted_count) {
        size_t index = r->next;
        follow_to(&f, r->wanted[index]);
        shell_context context = shell_context_at(&f.shell, r->wanted[index]);
        size_t depth = f.shell.depth - (closer(&f, f.shell.depth) == '"');
        if (context == IN_DOCUMENT || context == IN_QUOTED_DOCUMENT)
            read_document(r, &f);
        else if (context != IN_COMMENT &&
                 (context != IN_UNKNOWN || is_one_of(byte_at(r->text, f.step), "$\\")))
            read_word(r, f.words[depth], closer(&f, depth) == '`');
        r->next += r->next == index;
    }
}
