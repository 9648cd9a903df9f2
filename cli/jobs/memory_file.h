/* Files that have no name, and exist only in memory. */
#pragma once

#include "base/buffer.h"

/* Makes a sealed file of mode 0600, to be read from its start. The descriptor closes on exec. */
status memory_file_create(span contents, int *fd, error *err);

/* Keeps the file out of swap until this process ends or executes, as far as `ulimit -l` allows.
 * Gives its contents for as long, or nothing if it cannot be mapped. */
span memory_file_lock(int fd);
