/* How each interpreter reads its command line. */
#pragma once

#include "base/buffer.h"
#include "wire/interpreters.h"

typedef enum {
    RUNS_SCRIPT,
    RUNS_COMMAND, /* a shell with -c */
    RUNS_OTHER,   /* standard input, code in an option, or an option that is not known here */
} interpreter_task;

/* `arguments` are those after the program's name, each with its NUL. *script points into them. */
interpreter_task interpreter_task_of(const interpreter *which, span arguments, const char **script);
