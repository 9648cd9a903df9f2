/* The options that all commands share, and the parser of a command line. */
#pragma once

#include "frame/command.h"

typedef struct {
    option spec;
    const char *variable; /* stands for the option when that is not given */
    unsigned listed_for;  /* USES_... */
} common_option;

extern const common_option common_options[]; /* ends with a NULL name */

/* Options are matched whole, never by prefix, so that a new one cannot break a script. */
status invocation_parse(const command *which, char **words, invocation *in, error *err);
void invocation_free(invocation *in);
