/* Files that exist only in memory, and only while this process does, across exec too.
 *
 * A path under /proc/self would break in a program that closes the descriptors that it inherits,
 * and a namespace would change what the program may do. So a small detached process, the keeper,
 * holds the files, and the paths lead through it. It ends when the kernel reports this process's
 * end, whatever the cause.
 *
 * The keeper has the files in a folder of its own mounts, with twins (twins.h). Where the host does
 * not allow that, it has them as sealed files without a name. */
#pragma once

#include "base/buffer.h"

typedef struct {
    const char *variable;
    const char *origin; /* a secret's or a template's name, whose ending the file takes */
    span contents;
} kept_file;

/* Starts the keeper, and appends VAR=PATH and a NUL for each file. Once it has the files, the
 * keeper calls wipe(context), to forget what it inherited. */
status keeper_start(const kept_file *files, size_t count, void (*wipe)(void *), void *context,
                    buffer *variables, error *err);
