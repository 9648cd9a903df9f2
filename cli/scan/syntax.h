/* The kinds of file that hold passwords in different ways. Each is a bit, so that a rule can name
 * several. */
#pragma once

#include "base/buffer.h"

typedef enum {
    SYNTAX_SHELL = 1 << 0,
    SYNTAX_RECIPE = 1 << 1, /* shell words in another format: Dockerfile, Makefile, crontab, unit */
    SYNTAX_BATCH = 1 << 2,
    SYNTAX_POWERSHELL = 1 << 3,
    SYNTAX_ENV = 1 << 4,
    SYNTAX_INI = 1 << 5,
    SYNTAX_PROPERTIES = 1 << 6,
    SYNTAX_CONF = 1 << 7, /* any text of unknown kind */
    SYNTAX_TOML = 1 << 8,
    SYNTAX_YAML = 1 << 9,
    SYNTAX_JSON = 1 << 10,
    SYNTAX_XML = 1 << 11,
    SYNTAX_NETRC = 1 << 12,
    SYNTAX_PGPASS = 1 << 13,
    SYNTAX_SQL = 1 << 14,
    SYNTAX_JCL = 1 << 15,
    SYNTAX_CODE = 1 << 16,    /* strings have backslash escapes */
    SYNTAX_SCRIPT = 1 << 17,  /* "$name" is expanded, and '...' is nearly raw: PHP, Perl, Ruby */
    SYNTAX_DOUBLED = 1 << 18, /* a quote is escaped by doubling: COBOL, Basic, Pascal, REXX */
    SYNTAX_PROSE = 1 << 19,   /* documentation, and comments in code */
    SYNTAX_TRANSLATION = 1 << 20,
    SYNTAX_EXECUTABLE = 1 << 21,
    SYNTAX_STRING = 1 << 22, /* no kind of file, but the inside of a quoted string in any */
} syntax;

enum {
    SYNTAXES_SHELL = SYNTAX_SHELL | SYNTAX_RECIPE,
    SYNTAXES_CODE = SYNTAX_CODE | SYNTAX_SCRIPT | SYNTAX_DOUBLED,
    SYNTAXES_ALL = (SYNTAX_STRING << 1) - 1,
    SYNTAXES_TEXT = SYNTAXES_ALL & ~SYNTAX_EXECUTABLE,
};

/* Judges text by its path and, failing that, by how it begins. */
syntax syntax_of(const char *path, span head);
