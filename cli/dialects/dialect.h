/* The dialects of settings, and which of them a file may be in. */
#pragma once

#include "scan/syntax.h"

struct reader;

/* How a value is written in its file. */
typedef enum {
    FORM_PLAIN,    /* a part of it can be replaced where it stands */
    FORM_RESPELL,  /* only after the whole has been spelt in the format's usual way */
    FORM_BLOCK,    /* YAML's lines without escapes */
    FORM_DOCUMENT, /* a here-document, or what echo writes to a file */
    FORM_QUOTED_DOCUMENT,
    FORM_DEFAULT, /* of a variable: ${NAME:-value} */
    FORM_GUESSED, /* its grammar is unknown */
} scalar_form;

/* Where several read a value alike, the first tells how it is replaced. */
typedef enum {
    DIALECT_PYTHON_DOTENV,
    DIALECT_PHP_DOTENV,
    DIALECT_COMPOSE_ENV,
    DIALECT_DOCKER_ENV,
    DIALECT_INI,
    DIALECT_RAW_INI,
    DIALECT_PYTHON_INI,
    DIALECT_EXTENDED_INI,
    DIALECT_PHP_INI,
    DIALECT_ODBC_INI,
    DIALECT_MYSQL,
    DIALECT_PG_SERVICE,
    DIALECT_PGPASS,
    DIALECT_PYTHON_NETRC,
    DIALECT_CURL_NETRC,
    DIALECT_PROPERTIES,
    DIALECT_JSON,
    DIALECT_TOML,
    DIALECT_YAML,
    DIALECT_COMPOSE,
    DIALECT_XML,
    DIALECT_SHELL,
    DIALECT_NAMED_COUNT, /* a user can name those above */
    DIALECT_LITERAL = DIALECT_NAMED_COUNT,
    DIALECT_STRING,
    DIALECT_COUNT,
} dialect_id;

typedef uint32_t dialect_set;
#define ONLY(name) ((dialect_set)1 << DIALECT_##name)
#define DOTENV_LOADERS (ONLY(PYTHON_DOTENV) | ONLY(PHP_DOTENV) | ONLY(COMPOSE_ENV))

typedef struct {
    const char *name;
    void (*read)(struct reader *r);
    const char *filter;      /* that writes what it reads */
    syntax kind;             /* as which scan searches it */
    uint8_t doubled;         /* see reader */
    bool alters_urls;        /* what the url filter writes needs this dialect's filter too */
    bool keeps_quotes;       /* its filter adds none */
    bool quotes_placeholder; /* so that the template is still a file in this dialect */
    bool writes_ascii;
    const char *variable; /* that tells its program where the file is */
} dialect;

extern const dialect dialects[DIALECT_COUNT];

status dialect_find(const char *name, dialect_set *found, error *err);

/* Those that are plausible by the file's name and text. ONLY(LITERAL) if it holds no settings. */
dialect_set dialects_of(const char *path, span text, syntax kind);

static inline const dialect *dialect_first(dialect_set set)
{
    return &dialects[__builtin_ctz(set)];
}
