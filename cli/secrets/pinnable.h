/* Whether the service could ever find a file running, judged before it is hashed for a request. */
#pragma once

#include "base/buffer.h"

typedef enum {
    PIN_AS_PROGRAM,
    PIN_AS_SCRIPT,
    PIN_AS_INTERPRETER, /* the program, where a script is pinned too */
    PIN_AS_HOOK,
} pin_role;

typedef struct {
    pin_role role;
    const char *path;        /* where it runs */
    bool is_copy;            /* the open file only stands for that one, so its mode says nothing */
    const char *interpreter; /* optional: the path, without links, of the program that runs it */
} pin_use;

/* STATUS_USAGE, with what to pin instead, if no fetch could match. If only some ways of starting it
 * can, appends that to `advice`. */
status pinnable_check(int fd, pin_use use, buffer *advice, error *err);
