#include "dialects/dialect.h"

#include "dialects/readers.h"

#include <ctype.h>
#include <limits.h>

const dialect dialects[DIALECT_COUNT] = {
    [DIALECT_PYTHON_DOTENV] = {"python-dotenv", read_python_dotenv, "dotenv", SYNTAX_ENV},
    [DIALECT_PHP_DOTENV] = {"php-dotenv", read_php_dotenv, "dotenv", SYNTAX_ENV},
    [DIALECT_COMPOSE_ENV] = {"compose-env", read_compose_env, "dotenv", SYNTAX_ENV},
    [DIALECT_DOCKER_ENV] = {"docker-env", read_docker_env, "line", SYNTAX_ENV},
    [DIALECT_INI] = {"ini", read_ini, "ini", SYNTAX_INI, .keeps_quotes = true},
    [DIALECT_RAW_INI] = {"python-raw-ini", read_python_ini, "line", SYNTAX_INI},
    [DIALECT_PYTHON_INI] = {"python-ini", read_python_ini, "python-ini", SYNTAX_INI, '%', true},
    [DIALECT_EXTENDED_INI] = {"python-extended-ini", read_python_ini, "line", SYNTAX_INI, '$'},
    [DIALECT_PHP_INI] = {"php-ini", read_php_ini, "php-ini", SYNTAX_INI, .alters_urls = true},
    /* The driver may pass the value on in a connection string, or decode it as one. */
    [DIALECT_ODBC_INI] = {"odbc-ini", read_python_ini, "line,odbc", SYNTAX_INI},
    [DIALECT_MYSQL] = {"mysql", read_mysql, "mysql", SYNTAX_INI},
    [DIALECT_PG_SERVICE] = {"pg-service", read_pg_service, "pg-service", SYNTAX_INI,
                            .variable = "PGSERVICEFILE"},
    [DIALECT_PGPASS] = {"pgpass", read_pgpass, "pgpass", SYNTAX_PGPASS, .variable = "PGPASSFILE"},
    [DIALECT_PYTHON_NETRC] = {"python-netrc", read_python_netrc, "netrc", SYNTAX_NETRC},
    [DIALECT_CURL_NETRC] = {"curl-netrc", read_curl_netrc, "netrc", SYNTAX_NETRC},
    [DIALECT_PROPERTIES] = {"properties", read_properties, "properties", SYNTAX_PROPERTIES,
                            .writes_ascii = true},
    [DIALECT_JSON] = {"json", read_json, "json", SYNTAX_JSON, .quotes_placeholder = true,
                      .writes_ascii = true},
    [DIALECT_TOML] = {"toml", read_toml, "toml", SYNTAX_TOML, .quotes_placeholder = true,
                      .writes_ascii = true},
    [DIALECT_YAML] = {"yaml", read_yaml, "yaml", SYNTAX_YAML, .quotes_placeholder = true},
    [DIALECT_COMPOSE] = {"compose", read_yaml, "yaml", SYNTAX_YAML, '$',
                         .quotes_placeholder = true},
    [DIALECT_XML] = {"xml", read_xml, "xml", SYNTAX_XML, .keeps_quotes = true,
                     .writes_ascii = true},
    [DIALECT_SHELL] = {"shell", read_shell, "shell", SYNTAX_ENV},
    [DIALECT_LITERAL] = {"its language", read_literal, ""},
    [DIALECT_STRING] = {"its program", read_string, ""},
};

status dialect_find(const char *name, dialect_set *found, error *err)
{
    BUFFER(names);
    for (size_t i = 0; i < DIALECT_NAMED_COUNT; i++) {
        *found = (dialect_set)1 << i;
        if (text_equal(dialects[i].name, name))
            return STATUS_OK;
        buffer_printf(&names, "%s%s", i == 0 ? "" : i % 6 == 4 ? ",\n" : ", ", dialects[i].name);
    }
    return fail(err, STATUS_USAGE, "--dialect must be one of %s", buffer_text(&names));
}

/* What the lines of a file give away about its reader. */
typedef struct {
    bool has_sections;
    bool has_commands;    /* only a shell can read it */
    bool has_assignments; /* a shell can read these */
    bool has_others;      /* and cannot read these */
    size_t quoted_values;
} habits;

static bool is_command(span line)
{
    static const char *const starts[] = {"if [",   "case ",     ". ",       "source ",  "set -",
                                         "unset ", "declare -", "typeset ", "readonly "};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (text_has_at(line, 0, starts[i]) && !is_one_of(byte_at(line, strlen(starts[i])), "=:"))
            return true;
    return text_has(line, "; export ") || text_has(line, ";export ") ||
           (text_has_at(line, 0, "export ") && !text_has(line, "="));
}

static void note_line(habits *h, span line)
{
    reader r = {line, text_has_at(line, 0, "export ") ? 7 : 0};
    h->has_sections |= is_at(&r, "[") && isalnum(peek(&r, 1)) && text_has(line, "]");
    h->has_commands |= is_command(line);
    reader word = r;
    take_until_any(&word, " \t=:");
    h->quoted_values += is_at(&word, " \"") || is_at(&word, "\t\"");
    span key = take_until_any(&r, "=:");
    bool is_name = key.size > 0;
    bool is_key = is_name;
    for (size_t i = 0; i < key.size; i++) {
        is_name &= isalnum(key.data[i]) || key.data[i] == '_';
        is_key &= isalnum(key.data[i]) || is_one_of(key.data[i], "_.-[] ");
    }
    if (!is_key || at_end(&r))
        return;
    bool is_tight = is_name && is_at(&r, "=") && !isblank(line.data[r.at - 1]);
    size_t value = ++r.at;
    skip_blanks(&r);
    is_tight &= r.at == value || at_end(&r) || is_at(&r, "#");
    h->has_assignments |= is_tight;
    h->has_others |= !is_tight && line.data[value - 1] == '=';
    h->quoted_values += is_one_of(peek(&r, 0), "'\"");
}

static habits habits_of(span text)
{
    habits h = {0};
    for (reader r = {text}; !at_end(&r); next_line(&r)) {
        span line = take_until_any(&r, "");
        if (!is_one_of(byte_at(line, 0), "#;"))
            note_line(&h, line);
    }
    return h;
}

/* As in %(base)s, where the file sets base. A format for logging names what it does not set. */
static bool refers_to_own_key(span text)
{
    size_t tried = 0;
    for (reader r = {text}; !at_end(&r) && tried < 32; r.at++) {
        if (!is_at(&r, "%(") || byte_at(text, r.at - 1) == '%')
            continue;
        r.at += 2;
        tried++;
        span name = take_until_any(&r, ")");
        for (reader lines = {text}; !at_end(&lines); next_line(&lines))
            if (span_equal(name, span_of_text("here")) ||
                (span_equal(take_until_any(&lines, "=:"), name) && !at_line_end(&lines)))
                return true;
    }
    return false;
}

static dialect_set ini_by_name(const char *name, span text)
{
    if (strstr(name, "pg_service") || strstr(name, "pgservice"))
        return ONLY(PG_SERVICE);
    if ((strstr(name, ".cnf") && !strstr(name, "ssl")) || text_equal(name, "my.ini"))
        return ONLY(MYSQL);
    if (strstr(name, "php") || text_equal(name, ".user.ini") || text_has(text, "<?php"))
        return ONLY(PHP_INI);
    if (strstr(name, "odbc.ini"))
        return ONLY(ODBC_INI);
    if (strstr(name, "pypirc"))
        return ONLY(RAW_INI);
    if (word_in(name, "setup.cfg airflow.cfg ") || text_has(text, "[alembic]") ||
        text_has(text, "sqlalchemy.url") || refers_to_own_key(text))
        return ONLY(PYTHON_INI);
    return 0;
}

/* A file that quotes its values is not for a reader that would keep the quotes. One quoted value
 * among sections may still be a slip by a user of Python. */
static dialect_set ini_by_habits(const habits *h, span text)
{
    dialect_set set = ONLY(INI) | ONLY(PHP_INI);
    if (!h->has_sections) {
        set |= h->has_assignments && !h->has_others ? ONLY(SHELL) : 0;
        set |= h->quoted_values == 0 ? ONLY(RAW_INI) | ONLY(PROPERTIES) : 0;
        return h->has_commands ? ONLY(SHELL) : set;
    }
    if (text_has(text, "[client]") || text_has(text, "[mysqld"))
        set |= ONLY(MYSQL);
    if (h->quoted_values < 2)
        set |= ONLY(RAW_INI) | ONLY(PYTHON_INI) | (text_has(text, "${") ? ONLY(EXTENDED_INI) : 0);
    return set;
}

static dialect_set by_lines(const char *name, span text, syntax kind)
{
    habits h = habits_of(text);
    const char *ending = strrchr(name, '.');
    if (kind == SYNTAX_ENV && h.has_commands)
        return ONLY(SHELL);
    if (kind == SYNTAX_ENV)
        return DOTENV_LOADERS | (h.has_others ? 0 : ONLY(SHELL));
    if (kind == SYNTAX_CONF && !h.has_sections &&
        !(ending && word_in(ending + 1, "conf config cf ")))
        return ONLY(LITERAL);
    dialect_set named = ini_by_name(name, text);
    if (named == ONLY(PYTHON_INI) && h.quoted_values > 1) /* its program may strip the quotes */
        return named | ONLY(INI);
    return named ? named : ini_by_habits(&h, text);
}

dialect_set dialects_of(const char *path, span text, syntax kind)
{
    char name[NAME_MAX + 1];
    const char *slash = strrchr(path, '/');
    TEXT_COPY(name, slash ? slash + 1 : path);
    for (char *c = name; *c; c++)
        *c = (char)tolower((uint8_t)*c);
    if (strstr(name, ".ini.php")) /* named so that no web server shows it */
        return ONLY(PHP_INI);
    switch (kind) {
    case SYNTAX_ENV:
    case SYNTAX_INI:
    case SYNTAX_CONF:
        return by_lines(name, text, kind);
    case SYNTAX_SHELL:
        return ONLY(SHELL);
    case SYNTAX_YAML:
        return ONLY(YAML) | (strstr(name, "compose") ? ONLY(COMPOSE) : 0);
    case SYNTAX_NETRC:
        return ONLY(PYTHON_NETRC) | ONLY(CURL_NETRC);
    default:
        for (size_t i = 0; i < DIALECT_NAMED_COUNT; i++)
            if (dialects[i].kind == kind)
                return (dialect_set)1 << i;
        return ONLY(LITERAL);
    }
}
