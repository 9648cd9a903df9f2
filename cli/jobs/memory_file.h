/* Files that exist only in memory, and only while this process does, across exec too.
 *
 * A path under /proc/self would break in a program that closes the descriptors that it inherits.
 * So a small detached process, the keeper, holds the files, and the paths lead through it. It ends
 * when the kernel reports this process's end, whatever the cause. */
#pragma once

#include "base/buffer.h"

#include <sys/types.h>

/* Makes a sealed file of mode 0600, to be read from its start. The descriptor closes on exec. */
status memory_file_create(span contents, int *fd, error *err);

/* Keeps the file out of swap until this process ends or executes, as far as `ulimit -l` allows. */
void memory_file_lock(int fd);

/* Starts the keeper of these files. It first calls wipe(context), to forget what it inherits. */
status keeper_start(const int *fds, size_t count, void (*wipe)(void *), void *context,
                    pid_t *keeper, error *err);

/* Appends the path of a kept file, and checks that it leads there. */
status keeper_path(pid_t keeper, int fd, buffer *path, error *err);
