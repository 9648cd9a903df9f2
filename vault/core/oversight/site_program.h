/* Runs a program that the service's configuration names. */
#pragma once

#include "base/buffer.h"

enum { SITE_PROGRAM_SECONDS = 30 };

/* Blocks, so it belongs in a task's `work`. `arguments` ends with NULL, and starts with an absolute
 * path: that of the site's program, or of Bursar's own which executes arguments[program]. It reads
 * `input` on stdin. It starts in / and in a session of its own, with a fixed environment, default
 * signals and none of the service's descriptors. At the deadline its process group is killed.
 * Succeeds only if it exits with 0; else the error ends with the first line that it wrote. */
status site_program_run(int seconds, const char *const arguments[], size_t program, span input,
                        error *err);
