#include "scan/arguments.h"

#include "scan/words.h"

#include <ctype.h>

enum { PIPE_REACH = 400, MOST_LINES = 50, MOST_NESTED = 24 };

/* After a path that ends in a program's name, these belong to find or a compiler. */
static const char other_options[] =
    "-print -print0 -printf -prune -perm -path -pthread -pipe -pedantic ";

static const char logon_words[] =
    "userid target catalog auxiliary USERID TARGET CATALOG AUXILIARY ";

static const char variable_endings[] =
    "_BIN _CLIENT _CMD _COMMAND _DUMP _EXE _PATH _bin _client _cmd _command _dump _exe _path ";

void argument_reader_free(argument_reader *r)
{
    buffer_free(&r->command.copy);
    buffer_free(&r->feeder.copy);
}

static bool is_name_byte(uint8_t byte)
{
    return isalnum(byte) || byte == '_' || byte == '-';
}

static bool follows_one_of(span text, size_t at, const char *list)
{
    size_t end = at;
    while (isblank(byte_at(text, end - 1)) && at - end < LONGEST_WORD)
        end--;
    size_t start = end;
    while (isalnum(byte_at(text, start - 1)) && end - start < LONGEST_WORD)
        start--;
    return end < at && span_in(slice(text, start, end), list);
}

static bool is_ending_of(const program *p, span ending, bool is_variable)
{
    if (ending.size == 0 || (is_variable && span_in(ending, variable_endings)))
        return true;
    return p->endings && (p->endings[0] ? span_in(ending, p->endings) : !text_has(ending, "_"));
}

/* The name may be the end of a path, or that of a variable: $MYSQL, ${MYSQL_BIN}, %BCP%. */
size_t program_name_end(const program *p, span text, span name)
{
    size_t start = offset_in(text, name);
    size_t end = start + name.size;
    uint8_t previous = byte_at(text, start - 1);
    if ((isalnum(previous) && byte_at(text, start - 2) != '\\') || previous == '.')
        return 0;
    if (!p->endings && isalnum(byte_at(text, end)))
        return 0;
    while (end - start < LONGEST_WORD && is_name_byte(byte_at(text, end)))
        end++;
    if (!is_ending_of(p, slice(text, start + name.size, end), is_one_of(previous, "${(%")))
        return 0;
    if (text_has_in_any_case(text, end, span_of_text(".exe")))
        end += 4;
    if (is_one_of(previous, "{(%") && is_one_of(byte_at(text, end), "})%"))
        end++;
    bool may_read =
        (p->how & GIVEN_INPUT) && (end == text.size || is_one_of(text.data[end], "\r\n;&|)<>`"));
    if (!may_read && !is_one_of(byte_at(text, end), " \t\"'"))
        return 0;
    return !p->after || follows_one_of(text, start, p->after) ? end : 0;
}

static void report(const argument_reader *r, spot where)
{
    r->found(r->context, &where);
}

/* Where the password starts in user:password, or 0. A variable may hold the separator itself. */
static size_t after_account(span word, size_t from, uint8_t separator)
{
    size_t at = from;
    for (size_t depth = 0; at < word.size && (depth > 0 || word.data[at] != separator); at++)
        depth += text_has_at(word, at, "${") ? 1 : depth > 0 && word.data[at] == '}' ? SIZE_MAX : 0;
    span account = word_unquoted(slice(word, from, at));
    span rest = slice(word, at + 1, word.size - is_one_of(byte_at(word, word.size - 1), "'\""));
    bool is_synopsis = span_in(account, "user username ") && span_in(rest, "pass password ");
    return at < word.size && !is_synopsis ? at + 1 : 0;
}

/* Oracle's user/password@database, which may follow userid= or target=. False if it is not one. */
static bool narrow_to_logon(span word, size_t start, size_t *from, size_t *to)
{
    const uint8_t *equals = memchr(word.data + start, '=', *from - start);
    if (equals) {
        span name = word_unquoted(slice(word, start, (size_t)(equals - word.data)));
        if (!span_in(name, logon_words))
            return false;
        start = (size_t)(equals - word.data) + 1;
    }
    if (word_unquoted(slice(word, start, *from - 1)).size == 0)
        return false;
    for (size_t at = start; at + 1 < *from; at++)
        if (!isalnum(word.data[at]) && !is_one_of(word.data[at], "_$#{}%\"'\\"))
            return false;

    /* Oracle's own quotes, which the shell must pass on. */
    const char *quote = text_has_at(word, *from, "\\\"") ? "\\\"" : "\"";
    size_t opening = quote[0] == '\\' || text_has_at(word, *from, "'\"")                 ? 2
                     : byte_at(word, *from) == '"' && word_quote_at(word, *from) == '\'' ? 1
                                                                                         : 0;
    *from += opening;
    size_t end = *from;
    while (end < *to &&
           !(opening ? text_has_at(word, end, quote) : is_one_of(word.data[end], "@ /;")))
        end++;
    *to = end;
    return opening || byte_at(word, end) != '/';
}

/* Narrows word[*from, *to) to the password, if an account's name comes with it. */
static bool narrow(const program *p, span word, size_t *from, size_t *to)
{
    size_t start = *from;
    if (!p->separator)
        return true;
    *from = after_account(slice(word, 0, *to), start, p->separator);
    return *from > 0 && (p->separator != '/' || narrow_to_logon(word, start, from, to));
}

static void offer(const argument_reader *r, const program *p, span word, size_t from)
{
    size_t to = word.size;
    if (narrow(p, word, &from, &to))
        report(r, command_spot(&r->command, word, from, to));
}

/* If the word begins with the option, after any of the program's flags, returns the length of that.
 */
static size_t option_length(const program *p, span word, span option)
{
    if (span_starts_with(word, option))
        return option.size;
    size_t at = 1;
    if (option.size != 2 || byte_at(word, 0) != '-' || !p->flags)
        return 0;
    while (byte_at(word, at) != option.data[1] && is_one_of(byte_at(word, at), p->flags))
        at++;
    return option.data[0] == '-' && byte_at(word, at) == option.data[1] ? at + 1 : 0;
}

static void search_option(const argument_reader *r, const program *p, size_t index)
{
    const command_words *c = &r->command;
    span word = word_unquoted(c->word[index]);
    span option;
    for (const char *list = p->options; list_next(&list, &option);) {
        size_t length = option_length(p, word, option);
        bool is_long = text_has_at(option, 0, "--");
        if (length == 0 || (is_long && length < word.size && word.data[length++] != '='))
            continue;
        if (length < word.size) {
            if ((p->how & GIVEN_JOINED) && option.data[0] == '-' && !span_in(word, other_options))
                offer(r, p, c->word[index], offset_in(c->word[index], word) + length);
        } else if ((p->how & GIVEN_AFTER) && index + 1 < c->count &&
                   c->word[index + 1].data[0] != '-') {
            offer(r, p, c->word[index + 1], 0);
        }
        return;
    }
}

static bool is_needed(const program *p, span word)
{
    span needed;
    for (const char *list = p->needs; list_next(&list, &needed);)
        if (span_equal(word, needed) || (p->flags && option_length(p, word, needed) > 0))
            return true;
    return false;
}

/* Sorts the arguments into options and operands. Returns how many are the program's own, or
 * SIZE_MAX if the row does not fit them. */
static size_t sort_arguments(const command_words *c, const program *p, bool *is_operand)
{
    bool fits = !p->needs;
    size_t i = 0;
    for (bool is_value = false; i < c->count; i++) {
        span word = word_unquoted(c->word[i]);
        bool is_option = !is_value && byte_at(c->site.is_list ? word : c->word[i], 0) == '-';
        is_operand[i] = !is_option && !is_value;
        if (is_operand[i] && p->runs_another)
            break;
        /* Several programs are called isql, and only their options tell them apart. */
        if (is_option && p->how == GIVEN_LAST && !p->needs &&
            !is_one_of(byte_at(word, 1), p->flags))
            return SIZE_MAX;
        fits = fits || is_needed(p, word);
        is_value = is_option && (span_in(word, p->valued) || span_in(word, p->options));
    }
    return fits ? i : SIZE_MAX;
}

static void search_last_operand(const argument_reader *r, const program *p, const bool *is_operand)
{
    span last = {0};
    size_t operands = 0;
    for (size_t i = 0; i < r->command.count; i++) {
        last = is_operand[i] ? r->command.word[i] : last;
        operands += is_operand[i];
    }
    /* One more may come first: the file of htpasswd's, which -n makes needless. */
    if (operands == p->operands || (operands == p->operands + 1 && !p->is_vague))
        offer(r, p, last, 0);
}

/* A logon is the first operand, or follows a word that announces it. */
static void search_logons(const argument_reader *r, const program *p, const bool *is_operand)
{
    bool is_due = true;
    for (size_t i = 0; i < r->command.count; i++) {
        span word = r->command.word[i];
        if (!is_operand[i])
            continue;
        if (is_due || text_has(word, "="))
            offer(r, p, word, 0);
        is_due = span_in(word, logon_words);
    }
}

/* Offers the lines of a word of echo's or printf's. Returns whether further ones are wanted. */
static bool offer_lines(const argument_reader *r, const program *p, span word, bool has_escapes)
{
    for (size_t start = 0, end = 0; start < word.size; start = end += 2) {
        while (end < word.size && !text_has_at(word, end, "\\n"))
            end++;
        size_t from = start;
        size_t to = end;
        if (narrow(p, word, &from, &to)) {
            spot where = command_spot(&r->feeder, word, from, to);
            where.unsure |= has_escapes || end < word.size || start > 0;
            report(r, where);
        }
        if (!p->reads_lines)
            return false;
    }
    return true;
}

static void search_feeder(const argument_reader *r, const program *p, bool is_printf)
{
    const command_words *c = &r->feeder;
    size_t first = 0;
    bool has_escapes = is_printf;
    for (; first < c->count && span_in(c->word[first], "-n -e -ne -en -E -- "); first++)
        has_escapes |= text_has(c->word[first], "e");
    if (first + 1 == c->count)
        offer_lines(r, p, c->word[first], has_escapes);
    else if (is_printf && first < c->count && text_has_at(word_unquoted(c->word[first]), 0, "%s"))
        while (++first < c->count && offer_lines(r, p, c->word[first], false))
            continue;
}

/* The | before a name, across a path and such words as "sudo -u ann". Or 0. */
static size_t pipe_before(span text, size_t name)
{
    size_t at = name;
    while (name - at < LONGEST_WORD * 2 &&
           (is_name_byte(byte_at(text, at - 1)) || is_one_of(byte_at(text, at - 1), " \t/.${}")))
        at--;
    span between = trim_blanks(slice(text, at, name + 1));
    if (text_has(between, " ") && !text_has(between, "sudo") && !text_has(between, "exec"))
        return 0;
    while (name - at < PIPE_REACH && is_one_of(byte_at(text, at - 1), " \t\r\n\\"))
        at--;
    return byte_at(text, at - 1) == '|' && byte_at(text, at - 2) != '|' ? at - 1 : 0;
}

/* Several may share the pipe, as in (echo a; echo b) | passwd. */
static void search_pipe(argument_reader *r, const program *p, command_site site, size_t pipe)
{
    size_t end = pipe;
    while (isblank(byte_at(site.text, end - 1)))
        end--;
    bool is_group = p->reads_lines && is_one_of(byte_at(site.text, end - 1), ")}");
    for (size_t at = pipe, start = line_start(site.text, pipe, PIPE_REACH); at-- > start;) {
        bool is_printf = text_has_at(site.text, at, "printf ");
        if (!is_printf && !text_has_at(site.text, at, "echo "))
            continue;
        place_move(&site.place, site.text, site.kind, at + (is_printf ? 6 : 4));
        command_split(&r->feeder, &site);
        size_t next = r->feeder.end;
        while (is_group && next < pipe && is_one_of(byte_at(site.text, next), " ;&)}"))
            next++;
        if (next != pipe)
            return;
        search_feeder(r, p, is_printf);
        pipe = at;
    }
}

static void search_document(const argument_reader *r, const program *p)
{
    const command_words *c = &r->command;
    span delimiter = word_unquoted(slice(c->delimiter, c->delimiter.data[0] == '\\', SIZE_MAX));
    bool expands = delimiter.size == c->delimiter.size;
    span rest = slice(c->site.text, c->end, c->site.place.at + COMMAND_REACH);
    span line;
    span_take_line(&rest, &line);
    for (size_t i = 0; i < (p->reads_lines ? MOST_LINES : 1) && span_take_line(&rest, &line); i++) {
        line = trim_blanks(line);
        if (line.size == 0 || rest.size == 0 || span_equal(line, delimiter))
            return;
        size_t from = 0;
        size_t to = line.size;
        if (narrow(p, line, &from, &to) && !(expands && text_has(slice(line, from, to), "$")))
            report(r, (spot){slice(line, from, to), {.bare = QUOTING_RAW}});
    }
}

/* Moves past the name. If a string closes there, the arguments are outside that string. */
static void move_to_arguments(command_site *site, size_t name_end)
{
    place_move(&site->place, site->text, site->kind, name_end);
    /* In  go" | isql  the quote ends a string of several lines. */
    span quoted = trim_blanks(slice(site->text, site->place.opened + 1, name_end));
    if (site->place.quote && (site->kind & SYNTAXES_SHELL) && byte_at(quoted, 0) == '|')
        site->place.quote = 0;
    if (site->place.quote && byte_at(site->text, name_end) == site->place.quote) {
        place_move(&site->place, site->text, site->kind, name_end + 1);
        site->is_list = byte_at(site->text, name_end + 1) == ',';
    }
}

/* Most mentions of a name are in sentences. This spares splitting those. */
static bool may_have_arguments(const program *p, const command_site *site)
{
    size_t at = site->place.at;
    span line = slice(site->text, at, line_end(site->text, at, COMMAND_REACH));
    if (p->how == GIVEN_INPUT)
        return text_has(line, "<<");
    if (p->how == GIVEN_LAST || site->is_list || is_one_of(byte_at(line, line.size - 1), "\\^`"))
        return true;
    return p->separator == '/' ? text_has(line, "/") || text_has(line, "<<")
                               : p->options[0] != '-' || text_has(line, "-") ||
                                     text_has(line, " /") || text_has(line, "\"");
}

void arguments_search(argument_reader *r, const program *p, command_site site, size_t name_end)
{
    size_t pipe = p->how & GIVEN_INPUT ? pipe_before(site.text, site.place.at) : 0;
    move_to_arguments(&site, name_end);
    if (pipe == 0 && !may_have_arguments(p, &site))
        return;
    /* A line of nothing but names would else be split anew for each. */
    r->nested = name_end < r->outermost_end ? r->nested + 1 : 0;
    if (r->nested > MOST_NESTED)
        return;
    command_split(&r->command, &site);
    if (r->nested == 0)
        r->outermost_end = r->command.end;

    bool is_operand[MOST_ARGUMENTS] = {0};
    size_t own = sort_arguments(&r->command, p, is_operand);
    if (own == SIZE_MAX)
        return;

    for (size_t i = 0; p->options && i < own; i++)
        search_option(r, p, i);
    if (p->how & GIVEN_LAST)
        search_last_operand(r, p, is_operand);
    if (p->how & GIVEN_LOGON)
        search_logons(r, p, is_operand);
    if (!(p->how & GIVEN_INPUT))
        return;
    if (r->command.here_string.size > 0)
        offer(r, p, r->command.here_string, 0);
    else if (r->command.delimiter.size > 0)
        search_document(r, p);
    else if (pipe > 0)
        search_pipe(r, p, site, pipe);
}
