/* The grammars that a password stands in within a value. Each tells by the text round the wanted
 * place whether it is the one, and if so builds the password as a scalar. */
#include "dialects/readers.h"

#include <ctype.h>
#include <strings.h>

#define SPACE " \t\r\n"

enum { REACH = 4096 };

/* From the start of the word that holds `at`, up to there. */
static span word_up_to(span text, size_t at)
{
    size_t start = at;
    while (start > 0 && at - start < REACH && !is_one_of(text.data[start - 1], SPACE "\"'"))
        start--;
    return slice(text, start, at);
}

static bool ends_with(span text, const char *ending)
{
    return text.size >= strlen(ending) && text_has_at(text, text.size - strlen(ending), ending);
}

static bool has_any(span text, const char *set)
{
    for (size_t i = 0; i < text.size; i++)
        if (is_one_of(text.data[i], set))
            return true;
    return false;
}

static size_t after_last(span text, const char *set)
{
    size_t at = text.size;
    while (at > 0 && !is_one_of(text.data[at - 1], set))
        at--;
    return at;
}

static bool is_among(span word, const char *list)
{
    char lower[32] = "";
    for (size_t i = 0; word.size < sizeof lower && i < word.size; i++)
        lower[i] = (char)(word.data[i] == ' ' ? '_' : tolower(word.data[i]));
    return lower[0] && word_in(lower, list);
}

static bool has_caseless(span text, const char *wanted)
{
    for (size_t size = strlen(wanted), at = 0; at + size <= text.size; at++)
        if (strncasecmp((const char *)text.data + at, wanted, size) == 0)
            return true;
    return false;
}

static bool at_percent_escape(const reader *r)
{
    return peek(r, 0) == '%' && isxdigit(peek(r, 1)) && isxdigit(peek(r, 2));
}

static void take_percent_encoded(reader *r)
{
    if (at_percent_escape(r))
        scalar_put(r, (uint8_t)strtoul((char[]){(char)peek(r, 1), (char)peek(r, 2), 0}, NULL, 16),
                   3);
    else
        scalar_take(r);
}

static bool take_up_to(reader *r, size_t end, const char *key, const char *filter)
{
    key_set(r, 0, span_of_text(key));
    r->now.filter = filter;
    while (r->at < end)
        scalar_take(r);
    return true;
}

/* scheme://user:password@host. A job whose password holds a bare @ has a reader that takes the
 * last, unless the host may have ended between the two. */
static bool read_userinfo(reader *r, span before)
{
    size_t user = after_last(before, "/");
    if (!ends_with(slice(before, 0, user), "://") || !ends_with(before, ":"))
        return false;
    size_t end = 0;
    const char *stops = before.size == r->at ? "/" : "/ \t\"'";
    for (reader ahead = {r->text, r->at};
         !at_line_end(&ahead) && !is_one_of(peek(&ahead, 0), end ? stops : "/ \t"); ahead.at++)
        end = peek(&ahead, 0) == '@' ? ahead.at : end;
    for (bool is_past_first = false; r->at < end;) {
        is_past_first |= peek(r, 0) == '@';
        if (is_past_first && is_one_of(peek(r, 0), "?,; \t"))
            scalar_take_as(r, UNIT_UNCLEAR);
        else
            take_percent_encoded(r);
    }
    return end > 0 && take_up_to(r, end, "url", "url");
}

/* A URL's parameters, or a form's. Some readers take + for a blank, and only some JDBC drivers
 * decode. */
static bool read_parameter(reader *r, span before)
{
    size_t name = after_last(before, "?&;");
    reader ahead = {r->text, r->at};
    take_until_any(&ahead, "& \t");
    bool is_form =
        name == 0 && (is_among(r->label, "-d --data --data-raw --post-data ") ||
                      (is_at(&ahead, "&") && !has_any(slice(before, 0, before.size - 1), "=-") &&
                       has_any(take_until_any(&ahead, " \t"), "=")));
    if (!ends_with(before, "=") || !(is_form || is_one_of(byte_at(before, name - 1), "?&")))
        return false;
    bool may_be_raw = text_has(before, "jdbc:") && !text_has(before, "jdbc:postgresql:") &&
                      !text_has(before, "jdbc:mysql:");
    char stops[] = {'&', ' ', '\t', (char)byte_at(r->text, offset_in(r->text, before) - 1), 0};
    while (!at_line_end(r) && !is_one_of(peek(r, 0), stops)) {
        if (may_be_raw ? at_percent_escape(r) : is_one_of(peek(r, 0), "+#"))
            scalar_take_as(r, UNIT_UNCLEAR);
        else
            take_percent_encoded(r);
    }
    key_set(r, 0, slice(before, name, before.size - 1));
    r->now.filter = may_be_raw ? "word,odbc" : "url";
    return true;
}

static bool take_conninfo_pair(reader *r, span *key)
{
    skip_any(r, SPACE);
    *key = take_until_any(r, "= \t");
    skip_blanks(r);
    if (peek(r, 0) != '=' || has_any(*key, "\"'"))
        return false;
    r->at++;
    skip_blanks(r);
    scalar_begin(r);
    bool is_quoted = peek(r, 0) == '\'';
    for (r->at += is_quoted; !at_end(r) && !is_one_of(peek(r, 0), is_quoted ? "'" : SPACE);) {
        bool is_escape = peek(r, 0) == '\\' && peek(r, 1);
        scalar_put(r, peek(r, is_escape), 1 + (size_t)is_escape);
    }
    return !is_quoted || r->at++ < r->text.size;
}

/* libpq's: host=db password='a b' */
static bool read_conninfo(reader *r, span before)
{
    size_t wanted = r->at;
    size_t pair = SIZE_MAX;
    bool has_sign = false;
    span key;
    (void)before;
    for (r->at = 0; !at_end(r); skip_any(r, SPACE)) {
        size_t start = r->at;
        if (!take_conninfo_pair(r, &key))
            return false;
        has_sign |= is_among(key, "host hostaddr port dbname user sslmode service ");
        if (r->now.start == wanted && ends_with(key, "password"))
            pair = start;
    }
    r->at = pair;
    return has_sign && pair != SIZE_MAX &&
           !text_has(trim_blanks(slice(r->text, 0, wanted)), "\n") && take_conninfo_pair(r, &key) &&
           take_up_to(r, 0, "password", "conninfo");
}

typedef enum { FIELDS_ODBC = 1, FIELDS_ADO = 2, FIELDS_POSTGRES = 4 } field_style;

/* Only ODBC needs a Driver or a DSN. Drivers for JDBC and PDO have rules of their own. */
static unsigned style_of_fields(span text, span key, uint8_t first)
{
    if (has_caseless(text, "driver={postgres") || has_caseless(text, "driver=postgres"))
        return FIELDS_ODBC | FIELDS_POSTGRES;
    if (has_caseless(text, "driver=") || has_caseless(text, "dsn=") ||
        has_caseless(text, "jdbc:sqlserver:"))
        return FIELDS_ODBC;
    if (has_caseless(text, "jdbc:") || has_caseless(text, "sql:host=") ||
        has_caseless(text, "dbi:"))
        return FIELDS_ODBC | FIELDS_ADO;
    if (is_one_of(first, "'\"") || !is_among(key, "pwd "))
        return FIELDS_ADO;
    return first == '{' ? FIELDS_ODBC : FIELDS_ODBC | FIELDS_ADO;
}

static void take_field(reader *r, unsigned style)
{
    uint8_t closer = is_at(r, "{") && (style & FIELDS_ODBC)                 ? '}'
                     : is_one_of(peek(r, 0), "'\"") && (style & FIELDS_ADO) ? peek(r, 0)
                                                                            : 0;
    if (closer) {
        for (r->at++; !at_end(r) && (peek(r, 0) != closer || peek(r, 1) == closer);)
            scalar_put(r, peek(r, 0), peek(r, 0) == closer ? 2 : 1);
        if (r->at++ >= r->text.size || style == (FIELDS_ODBC | FIELDS_ADO))
            r->now.refusal = "drivers differ on this kind of quoting";
        return;
    }
    while (!at_line_end(r) && peek(r, 0) != ';') {
        if (!(style & FIELDS_POSTGRES))
            scalar_take_as(r, at_percent_escape(r) && has_caseless(r->text, "dsn=") ? UNIT_UNCLEAR
                                                                                    : UNIT_SURE);
        else if (peek(r, 0) == '+')
            scalar_put(r, ' ', 1);
        else if (peek(r, 0) == '%' && !at_percent_escape(r))
            scalar_take_as(r, UNIT_UNCLEAR);
        else
            take_percent_encoded(r);
    }
    /* ADO.NET drops blanks at the end, and ODBC leaves that to the driver. */
    if (!(style & FIELDS_ODBC))
        scalar_trim(r);
    else if (scalar_size(&r->now) > 0 && isblank(r->text.data[r->at - 1]))
        scalar_unit(&r->now, scalar_size(&r->now) - 1)->certainty = UNIT_UNCLEAR;
}

static uint8_t open_quote(span text)
{
    uint8_t open = 0;
    for (size_t i = 0; i < text.size; i++)
        if (open ? text.data[i] == open : is_one_of(text.data[i], "'\""))
            open = open ? 0 : text.data[i];
    return open;
}

/* ODBC's and ADO.NET's: Server=db;Password=a */
static bool read_field(reader *r, span before)
{
    static const char *const signs[] = {
        "server=", "host=",    "source=",   "driver=",   "dsn=",      "uid=",
        "user=",   "user id=", "username=", "database=", "provider=", "jdbc:"};
    span lead = trim_blanks(slice(r->text, back_by(r->at, REACH), r->at));
    span key = trim_blanks(slice(lead, after_last(lead, ";"), lead.size - 1));
    (void)before;
    bool has_sign = false;
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        has_sign |= has_caseless(r->text, signs[i]);
    if (!has_sign || !ends_with(lead, "=") || !text_has(r->text, ";") || has_any(key, "=?&\"'\n") ||
        (has_any(key, " ") && !has_any(key, ":")))
        return false;
    key_set(r, 0, key);
    /* The string may itself be quoted, as in Entity Framework's or in a command. */
    char stops[] = {';', (char)open_quote(lead), 0};
    if (stops[1]) {
        r->now.form = FORM_GUESSED;
        r->now.filter = "ado,raw";
        scalar_take_until_any(r, stops);
        scalar_trim(r);
        return r->at > r->now.start && !has_any(buffer_span(&r->now.value), "{\\\"'");
    }
    unsigned style = style_of_fields(r->text, key, peek(r, 0));
    take_field(r, style);
    r->now.filter = !(style & FIELDS_ADO) ? "odbc" : style & FIELDS_ODBC ? "ado,raw" : "ado";
    return true;
}

/* Oracle's: user/password@database */
static bool read_logon(reader *r, span before)
{
    if (!ends_with(before, "/") || before.size < 2 || text_has(before, "//"))
        return false;
    if (offset_in(r->text, before) > 0 && !text_has(r->text, "\n"))
        r->now.form = FORM_GUESSED;
    if (is_at(r, "\"")) {
        r->at++;
        r->now.start++;
        scalar_take_until_any(r, "\"");
    } else {
        scalar_take_until_any(r, "@; \t\"'");
    }
    return take_up_to(r, 0, "logon", "oracle");
}

/* Go's for MySQL: user:password@tcp(host) */
static bool read_go_dsn(reader *r, span before)
{
    size_t end = 0;
    for (size_t at = r->at; at < line_end(r->text, r->at, REACH); at++)
        if (text_has_at(r->text, at, "@tcp(") || text_has_at(r->text, at, "@unix("))
            end = at;
    return end > 0 && ends_with(before, ":") && before.size == r->at &&
           take_up_to(r, end, "dsn", "line");
}

/* ${NAME:-password}, and Spring's ${name:password} */
static bool read_default(reader *r, span before)
{
    size_t name = after_last(before, "{");
    if (!ends_with(slice(before, 0, name), "${") || text_has(slice(before, name, SIZE_MAX), "}"))
        return false;
    scalar_take_until_any(r, "}");
    r->now.form = FORM_DEFAULT;
    key_set(r, 0, take_until_any(&(reader){before, name}, ":-="));
    r->now.filter = "word";
    return is_at(r, "}") && span_equal(buffer_span(&r->now.value), r->hint);
}

/* sed's s/old/new/. What reads the result is unknown, so it is left to be edited by hand. */
static bool read_substitution(reader *r, span before)
{
    size_t start = 0;
    (void)before;
    while (start < r->at &&
           !(r->text.data[start] == 's' && is_one_of(byte_at(r->text, start + 1), "/|#,@!%:") &&
             (start == 0 || is_one_of(r->text.data[start - 1], " ;{'\"/$0123456789"))))
        start++;
    char delimiter[] = {(char)byte_at(r->text, start + 1), 0};
    span rest = slice(r->text, start, SIZE_MAX);
    size_t count = 0;
    for (size_t i = 0; i < rest.size; i++)
        count += rest.data[i] == (uint8_t)delimiter[0];
    bool is_script =
        is_among(r->label, "sed -e -i -pe -r -n -ri -ie -i.bak ") ||
        (start == 0 && count == 3 && !isalnum(byte_at(rest, after_last(rest, delimiter) + 1)));
    if (start == r->at || count < 3 || !is_script || text_has(r->text, "\n"))
        return false;
    while (!at_end(r) && !is_at(r, delimiter) && scalar_size(&r->now) < r->hint.size)
        scalar_take_as(r, is_one_of(peek(r, 0), "\\&") ? UNIT_UNCLEAR : UNIT_SURE);
    if (!is_at(r, delimiter))
        r->now.refusal = "it is unclear where this password ends in the substitution";
    r->now.form = FORM_GUESSED;
    return take_up_to(r, 0, "", "word");
}

/* As for mount: user=a,password=b,domain=c */
static bool read_listed(reader *r, span before)
{
    size_t name = after_last(before, ",");
    if (!ends_with(before, "=") ||
        !(text_has(slice(before, 0, name), "=") || is_among(r->label, "-o --options ") ||
          span_equal(before, span_of_text("-opassword="))))
        return false;
    scalar_take_until_any(r, ", \t\"'\\");
    key_set(r, 0, slice(before, name, before.size - 1));
    r->now.filter = "word";
    r->now.form = before.size < r->now.start ? FORM_GUESSED : FORM_PLAIN;
    return r->at > r->now.start && !is_one_of(peek(r, 0), "\"'\\");
}

/* The rest of one argument or variable: -ppassword, NAME=password, user:password */
static bool read_rest(reader *r, span before)
{
    span rest = slice(r->text, r->at, SIZE_MAX);
    bool is_option = byte_at(before, 0) == '-';
    bool is_variable = ends_with(r->label, "environment") || ends_with(r->label, "env") ||
                       (is_among(r->label, "-e export ") && isupper(byte_at(before, 0)));
    bool is_lead = ends_with(before, "=")
                       ? !has_any(before, ",;&")
                       : is_one_of(byte_at(before, before.size - 1), ":,%") || is_option;
    bool is_list = !is_option && has_any(rest, ",;&") && has_any(rest, "=");
    bool is_command = (has_any(rest, SPACE) || is_one_of(peek(r, 0), "'\"")) &&
                      (!span_equal(rest, r->hint) || ends_with(r->label, "script"));
    if (before.size != r->at || !is_lead || (!is_variable && (r->kind || is_list || is_command)))
        return false;
    take_up_to(r, r->text.size, "", "");
    key_set(r, 0, ends_with(before, "=") ? slice(before, 0, before.size - 1) : (span){0});
    return true;
}

/* Where the grammar is unknown: a word that needs no reading, and plainly ends where scan says. */
static bool read_word(reader *r, span before)
{
    size_t start = r->at += is_one_of(peek(r, 0), "'\"");
    uint8_t quote = byte_at(r->text, start - 1);
    span after = slice(r->text, start + r->hint.size, SIZE_MAX);
    bool is_quoted = is_one_of(quote, "'\"") && byte_at(after, 0) == quote;
    after = slice(after, is_quoted, SIZE_MAX);
    bool ends_here = after.size == 0 || is_one_of(after.data[0], SPACE) ||
                     (is_one_of(after.data[0], ";,)}\"'`") && !isalnum(byte_at(after, 1)) &&
                      byte_at(after, 1) != '\\');
    /* As in "--password=a b", which may be one argument or two. */
    bool may_go_on = !is_quoted && before.size == start && !r->kind && !text_has(r->text, "\n") &&
                     byte_at(after, 0) == ' ' && byte_at(after, 1) != '-' && !has_any(after, "=");
    scalar_begin(r);
    r->now.form = FORM_GUESSED;
    return ends_here && !may_go_on && span_starts_with(slice(r->text, start, SIZE_MAX), r->hint) &&
           !has_any(r->hint, is_quoted ? "\\" : "\\'\"") &&
           take_up_to(r, start + r->hint.size, "", "word");
}

void read_string(reader *r)
{
    static bool (*const grammars[])(reader * r, span before) = {
        read_userinfo, read_default, read_field,  read_parameter, read_conninfo, read_substitution,
        read_logon,    read_go_dsn,  read_listed, read_rest,      read_word,
    };
    size_t at = r->wanted[0];
    for (size_t i = 0; i < COUNT_OF(grammars); i++) {
        r->at = at;
        scalar_begin(r);
        if (grammars[i](r, word_up_to(r->text, at))) {
            r->now.end = r->at;
            r->found(r->context, 0, r);
            return;
        }
    }
}
