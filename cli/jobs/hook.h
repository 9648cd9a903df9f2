/* Runs a rotation hook (docs/reference/rotation.md): HOOK ACTION NAME, with passwords on
 * descriptors 3 and 4. The account's fields are in BURSAR_FIELD_USERNAME and so on. What it prints
 * goes to stderr, with the passwords hidden. */
#pragma once

#include "client/connection.h"
#include "jobs/program.h"
#include "wire/field_set.h"

typedef struct {
    const program *file;
    const char *secret;
    int64_t timeout_seconds;
    connection *service; /* which the hook must not keep open */
    field_set fields;
} hook;

/* Takes the fields from the service's reply. */
status hook_take_fields(hook *h, record reply, error *err);

/* Each succeeds if the hook exits with 0 in time. */
status hook_verify(const hook *h, span password, error *err);
status hook_change(const hook *h, span from, span to, error *err);

/* As hook_verify(), but STATUS_FAILED only if the hook says that the target refused the password.
 * Any other failure is STATUS_UNAVAILABLE. */
status hook_judge(const hook *h, span password, error *err);
