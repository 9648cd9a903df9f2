/* How each program takes a password, as data. Options that name it, such as --password, need no
 * row here: rules.c knows them for any program. */
#pragma once

#include "scan/value.h"

typedef enum {
    GIVEN_AFTER = 1,  /* -P word */
    GIVEN_JOINED = 2, /* -Pword */
    GIVEN_EITHER = GIVEN_AFTER | GIVEN_JOINED,
    GIVEN_LAST = 4,   /* as the last operand */
    GIVEN_LOGON = 8,  /* as Oracle's user/password@database */
    GIVEN_INPUT = 16, /* on standard input: from echo or printf, a here-string or a here-document */
} given;

/* Its lists are as in words.h. */
typedef struct {
    /* Each is also the key of its findings, and baselines hold keys: do not lengthen one. */
    const char *names;
    given how;
    const char *options; /* those that take the password */
    uint8_t separator;   /* if an account's name comes first in the same word */
    const char *endings; /* that may follow a name, or ANY_ENDING */
    const char *after;   /* if set, one of these must come before the name */
    const char *needs;   /* if set, one of these must be among the arguments */
    const char *flags;   /* letters that may come first in the option's word, as x does in -xw */
    const char *valued;  /* other options that take the next word */
    size_t operands;     /* for GIVEN_LAST, the fewest that include a password */
    bool runs_another;   /* its first operand begins another program's command */
    bool reads_lines;    /* every line of its input holds a password, not the first alone */
    bool is_vague;       /* a sentence may look like its command */
    demand least;
} program;

#define ANY_ENDING ""

extern const program programs[];
extern const size_t program_count;
