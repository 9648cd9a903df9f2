/* For `run --fill`: other contents at a file's own path, for this process and its children alone.
 * Each is a read-only mount from a ramfs, which the kernel never swaps. */
#pragma once

#include "jobs/program.h"

/* Enters the namespaces, and prepares for what they would keep the job from doing. */
status fill_begin(const program *job, const char *socket_path, error *err);

/* Follows links. The new file has the old one's mode, and its owner and group where possible. */
status fill_file(const char *path, span contents, error *err);

/* Call after the last file. */
status fill_end(error *err);
