#include "jobs/writers.h"

#include "base/text.h"

#include <strings.h>

#define SHELL_SPECIAL "\"'\\$`;&|<>()"

static bool is_printable_ascii(uint32_t character)
{
    return character >= ' ' && character <= '~';
}

static bool is_letter(uint32_t character)
{
    return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

static bool is_in_quotes(const spot *at)
{
    return at->open == QUOTES_SINGLE || at->open == QUOTES_DOUBLE;
}

static bool is_list(span rest)
{
    return rest.size > 0 &&
           (memchr(rest.data, ',', rest.size) || memmem(rest.data, rest.size, "..", 2));
}

/* In an assignment. After export, bash expands {a,b} there too. */
static bool is_bare_in_shell(uint32_t character, const spot *at)
{
    return !character_is_blank(character) && !is_one_of(character, SHELL_SPECIAL) &&
           !(character == '~' && (at->previous == 0 || at->previous == ':')) &&
           !(character == '{' && is_list(at->rest));
}

static bool add_unless(buffer *out, uint32_t character, const char *refused)
{
    utf8_add(out, character);
    return character_is_visible(character) && !is_one_of(character, refused);
}

static void add_escaping(buffer *out, uint32_t character, const char *special)
{
    if (is_one_of(character, special))
        buffer_add_byte(out, '\\');
    utf8_add(out, character);
}

static void add_byte_escaping(buffer *out, uint32_t byte, const char *special)
{
    if (byte < 0x80)
        add_escaping(out, byte, special);
    else
        buffer_add_byte(out, (uint8_t)byte);
}

/* The escapes that JSON, YAML and Java share. They leave only ASCII, which any encoding holds. */
static void add_backslashed(buffer *out, uint32_t character, const char *special)
{
    if (is_printable_ascii(character))
        add_escaping(out, character, special);
    else if (is_one_of(character, "\n\r\t"))
        buffer_add_text(out, character == '\n' ? "\\n" : character == '\r' ? "\\r" : "\\t");
    else if (character < 0x10000)
        buffer_printf(out, "\\u%04x", character);
    else
        buffer_printf(out, "\\u%04x\\u%04x", 0xd7c0 + (character >> 10),
                      0xdc00 + (character & 0x3ff));
}

static bool add_json(buffer *out, uint32_t character, const spot *at)
{
    (void)at;
    add_backslashed(out, character, "\"\\");
    return true;
}

static bool add_yaml(buffer *out, uint32_t character, const spot *at)
{
    if (at->open == QUOTES_BARE)
        return add_unless(out, character, " :#,[]{}'\"\\");
    if (at->open == QUOTES_SINGLE) {
        if (character == '\'')
            buffer_add_byte(out, '\'');
        utf8_add(out, character);
        return character_is_visible(character);
    }
    if (character >= 0x10000)
        buffer_printf(out, "\\U%08x", character);
    else
        add_backslashed(out, character, "\"\\");
    return true;
}

static bool add_properties(buffer *out, uint32_t character, const spot *at)
{
    add_backslashed(out, character, at->as_is && at->previous ? "\\" : "\\ =:#!");
    return true;
}

static bool add_xml(buffer *out, uint32_t character, const spot *at)
{
    static const char *const entities[] = {
        ['"'] = "&quot;", ['&'] = "&amp;", ['\''] = "&apos;", ['<'] = "&lt;", ['>'] = "&gt;"};
    (void)at;
    if (character < COUNT_OF(entities) && entities[character])
        buffer_add_text(out, entities[character]);
    else if (is_printable_ascii(character))
        buffer_add_byte(out, (uint8_t)character);
    else
        buffer_printf(out, "&#%u;", character);
    return is_one_of(character, "\t\n\r") ||
           (character >= ' ' && character != 0xfffe && character != 0xffff);
}

static bool add_url(buffer *out, uint32_t byte, const spot *at)
{
    if (is_letter(byte) || is_one_of(byte, "0123456789-._~") ||
        (at->as_is && is_one_of(byte, "!$*(),^")))
        buffer_add_byte(out, (uint8_t)byte);
    else
        buffer_printf(out, "%%%02X", byte);
    return true;
}

static bool add_shell(buffer *out, uint32_t byte, const spot *at)
{
    if (at->open == QUOTES_SINGLE && byte == '\'')
        buffer_add_text(out, "'\\''");
    else
        add_byte_escaping(out, byte, at->open == QUOTES_DOUBLE ? "\"\\$`" : "");
    return byte != 0 && (at->open != QUOTES_BARE || (byte > ' ' && is_bare_in_shell(byte, at)));
}

static bool add_pgpass(buffer *out, uint32_t byte, const spot *at)
{
    (void)at;
    add_byte_escaping(out, byte, "\\:");
    return byte != 0 && !is_one_of(byte, "\r\n");
}

static bool add_toml(buffer *out, uint32_t character, const spot *at)
{
    if (at->open == QUOTES_SINGLE)
        return add_unless(out, character, "'");
    return add_yaml(out, character, at);
}

/* For a place in JSON, YAML or TOML that held a number, and whose reader may expect one. */
static bool add_number(buffer *out, uint32_t character, const spot *at)
{
    add_escaping(out, character, "\"\\");
    if (at->open != QUOTES_BARE)
        return character_is_visible(character);
    return is_one_of(character, at->previous ? "0123456789" : "123456789") && at->rest.size < 15;
}

/* What the shell and the loaders for Python, PHP, Ruby, Node and Compose all read alike. They
 * share no escape. */
static bool add_dotenv(buffer *out, uint32_t character, const spot *at)
{
    uint8_t next = byte_at(at->rest, 0);
    if (at->open == QUOTES_BARE)
        return is_bare_in_shell(character, at) && add_unless(out, character, "#");
    if (at->open == QUOTES_DOUBLE)
        return add_unless(out, character, "\"\\$`");
    return add_unless(out, character, "'") && !(character == '$' && next == '{') &&
           !(character == '\\' && (next == '\\' || next == 0)) &&
           !(character == '=' && next == '"');
}

static bool add_line(buffer *out, uint32_t character, const spot *at)
{
    bool is_at_edge = at->previous == 0 || at->rest.size == 0;
    return add_unless(out, character, "") && !(is_at_edge && character_is_blank(character));
}

/* libpq takes the rest of the line, without the blanks at its end. */
static bool add_pg_service(buffer *out, uint32_t character, const spot *at)
{
    return (add_unless(out, character, "") || character == '\t') &&
           !(at->rest.size == 0 && is_one_of(character, " \t"));
}

static bool add_python_ini(buffer *out, uint32_t character, const spot *at)
{
    buffer_add_text(out, character == '%' ? "%" : "");
    return add_line(out, character, at);
}

/* For an INI file whose reader may take quotes, escapes in them, and a comment after a blank. */
static bool add_ini(buffer *out, uint32_t character, const spot *at)
{
    uint8_t next = byte_at(at->rest, 0);
    if (is_in_quotes(at))
        return add_unless(out, character, "") && character != at->open &&
               !(character == '\\' && (next == 0 || is_one_of(next, "\\\"'nrt")));
    return add_line(out, character, at) && !(next == 0 && is_one_of(character, ";\\")) &&
           !(is_one_of(character, "#;") && (at->previous == 0 || at->previous == ' ')) &&
           !(is_one_of(character, "\"'") && at->previous == 0);
}

static bool is_php_keyword(uint32_t first, span rest)
{
    static const char *const keywords[] = {"null",  "none", "no",  "off",
                                           "false", "on",   "yes", "true"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if ((first | 0x20) == (uint8_t)keywords[i][0] && rest.size == strlen(keywords[i] + 1) &&
            strncasecmp((const char *)rest.data, keywords[i] + 1, rest.size) == 0)
            return true;
    return false;
}

static bool add_php_ini(buffer *out, uint32_t character, const spot *at)
{
    uint8_t next = byte_at(at->rest, 0);
    if (at->open == QUOTES_BARE)
        return add_unless(out, character, " ;=!~()|&^\"'") &&
               !(character == '$' && (next == 0 || is_one_of(next, "{\\"))) &&
               !(at->previous == 0 && is_php_keyword(character, at->rest));
    if (at->open == QUOTES_SINGLE)
        return add_unless(out, character, "'");
    bool is_plain = at->as_is && next != 0 && !is_one_of(next, character == '$' ? "{" : "\\\"$");
    add_escaping(out, character, is_plain ? "\"" : "\"\\$");
    return character >= ' ' || character == '\t';
}

static bool add_mysql(buffer *out, uint32_t byte, const spot *at)
{
    if (at->open == QUOTES_BARE)
        return is_printable_ascii(byte) && add_unless(out, byte, " #\\\"'");
    if (is_one_of(byte, "\n\r\t"))
        add_backslashed(out, byte, "");
    else
        add_byte_escaping(out, byte, at->open == QUOTES_SINGLE ? "\\'" : "\\\"");
    return byte != 0;
}

static bool add_netrc(buffer *out, uint32_t character, const spot *at)
{
    if (at->open == QUOTES_BARE)
        return add_unless(out, character, at->previous ? " \\" : " \\\"#");
    add_escaping(out, character, "\"\\");
    return character >= ' ' || character == '\t';
}

static bool add_conninfo(buffer *out, uint32_t character, const spot *at)
{
    if (at->open == QUOTES_BARE)
        return add_unless(out, character, " \\'");
    add_escaping(out, character, "'\\");
    return character != 0;
}

/* Outside braces, PostgreSQL's driver takes % and + as a URL would. A final backslash could join
 * two lines of the file round it. */
static bool add_odbc(buffer *out, uint32_t character, const spot *at)
{
    if (at->open == QUOTES_BARE && !at->as_is && character == '\\' && at->rest.size == 0)
        return false;
    buffer_add_text(out, character == '}' ? "}" : "");
    return add_unless(out, character, at->open == QUOTES_BARE ? " ;{}=%+\"'" : "");
}

static bool add_ado(buffer *out, uint32_t character, const spot *at)
{
    buffer_add_text(out, character == '"' ? "\"" : "");
    if (at->open != QUOTES_BARE)
        return add_unless(out, character, "");
    return add_unless(out, character, at->previous ? ";\"'" : ";\"'={") &&
           !character_is_blank(character);
}

/* For a place whose grammar is not known: nothing that a shell or a list would take apart. */
static bool add_word(buffer *out, uint32_t character, const spot *at)
{
    return add_unless(out, character,
                      at->previous ? SHELL_SPECIAL "{}," : SHELL_SPECIAL "{},#~*!%@[") &&
           !character_is_blank(character);
}

static bool add_oracle(buffer *out, uint32_t character, const spot *at)
{
    (void)at;
    return add_unless(out, character, " \"'@/\\;&,()`|<>");
}

/* The echo of some shells reads escapes. */
static bool add_echo(buffer *out, uint32_t character, const spot *at)
{
    return add_unless(out, character, at->previous ? "\\" : "\\-");
}

static bool add_dollar(buffer *out, uint32_t byte, const spot *at)
{
    uint8_t next = byte_at(at->rest, 0);
    bool starts_variable = is_letter(next) || is_one_of(next, "_{$");
    buffer_add_text(out, byte == '$' && (starts_variable || !at->as_is) ? "$" : "");
    buffer_add_byte(out, (uint8_t)byte);
    return true;
}

static bool add_raw(buffer *out, uint32_t byte, const spot *at)
{
    (void)at;
    buffer_add_byte(out, (uint8_t)byte);
    return true;
}

static bool add_ascii(buffer *out, uint32_t byte, const spot *at)
{
    return add_raw(out, byte, at) && byte < 0x80;
}

const writer writers[] = {
    {"json", add_json, true, RULES_JSON, "\""},
    {"yaml", add_yaml, true, RULES_YAML, "\""},
    {"toml", add_toml, true, RULES_TOML, "\""},
    {"number", add_number, true, RULES_NONE, " \""},
    {"xml", add_xml, true},
    {"properties", add_properties, true},
    {"shell", add_shell, false, RULES_SHELL, "'"},
    {"dotenv", add_dotenv, true, RULES_SETTING, " '\""},
    {"python-ini", add_python_ini, true},
    {"php-ini", add_php_ini, true, RULES_SETTING, "\""},
    {"ini", add_ini, true, RULES_SETTING},
    /* A longer line is cut in two without a word. */
    {"mysql", add_mysql, false, RULES_SETTING, " \"", 2000},
    {"netrc", add_netrc, true, RULES_JSON, " \""},
    {"pgpass", add_pgpass},
    {"pg-service", add_pg_service, true},
    {"url", add_url},
    {"conninfo", add_conninfo, true, RULES_NONE, " '"},
    {"odbc", add_odbc, true, RULES_NONE, " {"},
    {"ado", add_ado, true, RULES_NONE, " \""},
    {"oracle", add_oracle, true},
    {"dollar", add_dollar},
    {"line", add_line, true},
    {"word", add_word, true},
    {"echo", add_echo, true},
    {"ascii", add_ascii},
    {"raw", add_raw},
};

const size_t writer_count = COUNT_OF(writers);
_Static_assert(COUNT_OF(writers) <= 32, "a stage of a chain has a bit for each");
