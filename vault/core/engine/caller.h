/* What the kernel says about whoever is asking. The service fills this in; decisions only read it.
 */
#pragma once

#include "crypto/symmetric.h"

#include <limits.h>
#include <sys/types.h>

typedef struct {
    char path[PATH_MAX]; /* empty if there is no such file, or it could not be seen */
    digest sha256;
    bool hashed; /* only files at a path that an approval pins are read */
    span links;  /* the pinned paths that reach it through links, each with its NUL */
} caller_file;

/* What stands behind a process. It is costly to learn, so it is learnt only when needed. */
typedef struct {
    caller_file program;
    caller_file script;
    caller_file shell;        /* the `sh -c` through which the program ran `bursar`, if any */
    bool interpreter_trusted; /* only root could have put it there, or the script chose it */
    bool is_credential;       /* systemd asks for the unit, which has no process yet */
    char unit[256];           /* the systemd system unit, or empty */
    char unseen[512];         /* why a part of this could not be seen, or empty */
    int shortage;             /* what the service lacked while it looked (an errno), or 0 */
} caller_job;

#define PINNED_THROUGH_LINKS '@' /* before a pinned path whose links are to be followed */

typedef enum { NEEDS_NOTHING, NEEDS_JOB, NEEDS_PROOF } caller_need;

typedef struct {
    uid_t uid;
    pid_t pid;
    const caller_job *job; /* NULL until the process has been inspected */
    bool proven;           /* that process has answered a challenge since */

    /* Set by a handler, with retry_ms, to be called again when the service knows more. */
    caller_need need;
    buffer *pinned; /* takes the paths that are worth hashing, each with its NUL */
} caller;
