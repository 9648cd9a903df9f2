/* Runs a rotation hook (docs/rotation.md): HOOK ACTION NAME, with passwords on descriptors 3 and 4.
 * What it prints goes to stderr, with the passwords hidden. */
#pragma once

#include "client/connection.h"
#include "jobs/program.h"

typedef struct {
    const program *file;
    const char *secret;
    int64_t timeout_seconds;
    connection *service; /* which the hook must not keep open */
} hook;

/* Each succeeds if the hook exits with 0 in time. */
status hook_verify(const hook *h, span password, error *err);
status hook_change(const hook *h, span from, span to, error *err);
