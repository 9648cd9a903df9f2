/* The interpreters whose scripts an approval can pin, and the options that each may be given. */
#pragma once

#include <stdbool.h>

/* What a running interpreter has left to show of its script. */
typedef enum {
    KEEPS_NAME_ONLY,
    KEEPS_FIRST_DESCRIPTOR, /* the first from script_fd that is marked close-on-exec */
    KEEPS_SOME_DESCRIPTOR,  /* one from script_fd up, among others of its own */
} script_evidence;

typedef enum { GRAMMAR_LETTERS, GRAMMAR_BOURNE, GRAMMAR_KORN, GRAMMAR_JAVA } option_grammar;

/* In a list of words, each has a space after it. */
typedef struct {
    const char *name; /* of its file, before any version */
    option_grammar grammar;
    const char *flags;      /* options without a value that bring in no code */
    const char *valued;     /* the same, with a value */
    const char *attached;   /* the same, with a value that is only ever in the same word */
    const char *long_flags; /* a list of words */
    script_evidence evidence;
    int script_fd, fd_step;
} interpreter;

#define INTERPRETERS_IN_WORDS "sh, bash, ksh, zsh, Python or Perl"

/* By the name of the program's file, without links; NULL for any other program. */
const interpreter *interpreter_at(const char *path);
bool interpreter_is_shell(const interpreter *which);
