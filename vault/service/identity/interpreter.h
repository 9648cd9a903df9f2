/* The interpreters whose scripts can be told, and how each reads its command line. */
#pragma once

#include "base/buffer.h"

typedef struct {
    const char *name;       /* of its file, before any version */
    const char *flags;      /* options without a value that bring in no code */
    const char *valued;     /* the same, with a value */
    const char *attached;   /* the same, with a value that is only ever in the same word */
    const char *long_flags; /* each with a space after it */
    int script_fd, fd_step; /* a shell keeps its script on the first free one from here */
} interpreter;

typedef enum {
    RUNS_SCRIPT,
    RUNS_COMMAND, /* a shell with -c */
    RUNS_OTHER,   /* standard input, code in an option, or an option that is not known here */
} interpreter_task;

/* By the name of the program's file; NULL for any other program. */
const interpreter *interpreter_at(const char *path);
bool interpreter_is_shell(const interpreter *which);

/* `arguments` are those after the program's name, each with its NUL. *script points into them. */
interpreter_task interpreter_task_of(const interpreter *which, span arguments, const char **script);
