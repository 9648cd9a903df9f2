/* Names a program or a script in a request, the way the service will know it. Under --via, every
 * path here is the host's, and the ssh user reads it. */
#pragma once

#include "base/record.h"
#include "frame/command.h"
#include "secrets/pinnable.h"

typedef struct {
    const char *kind;  /* "program" or "script" */
    const char *path;  /* where it runs */
    const char *copy;  /* optional: is read in its place, and then `path` need not exist */
    size_t text_limit; /* 0 for no text; LIMIT_VALUE is the most that counts */
    pin_role role;
    const char *interpreter; /* optional: the program that is pinned beside a script */
} file_to_pin;

/* Everything borrows from `fields`, which is locked memory, since scripts hold passwords. */
typedef struct {
    buffer fields;
    const char *path; /* absolute */
    bool has_links;   /* or may have, on other hosts */
    span sha256;
    bool has_text; /* the file is within the limit */
    span text;     /* the very bytes that were hashed, of whatever kind */
} pinned_file;

#define PINNED_FILE(name) AUTO(pinned_file_free) pinned_file name = {0}
void pinned_file_free(pinned_file *file);

/* Refuses a file that could never match, and says what to heed about one that can.
 * Under --via it costs one round trip, on the connection that the command has anyway. */
status pinned_file_read(const invocation *in, file_to_pin wanted, pinned_file *file, error *err);

/* Each is optional. */
typedef struct {
    const char *program, *script;
    const char *copy; /* is read in place of the script, or else of the program */
    bool is_hook;     /* the program */
} files_to_pin;

/* Appends, for each of "program" and "script", the fields KIND, KIND_sha256 and KIND_links,
 * and the "text" for an officer to judge. */
status put_pinned_files(const invocation *in, buffer *request, files_to_pin files, error *err);

/* The part of pinned_file_read() that runs where the file is. For the relay. */
status pinned_file_describe(record asked, buffer *fields, error *err);
