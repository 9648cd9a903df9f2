/* Runs a program that the service's configuration names. */
#pragma once

#include "base/buffer.h"

enum { SITE_PROGRAM_SECONDS = 30 };

/* Blocks, so it belongs in a task's `work`. `arguments` ends with NULL, and its first is the
 * program's absolute path. The program reads `input` on stdin. It starts in / and in a session of
 * its own, with a fixed environment, default signals and none of the service's descriptors. At the
 * deadline its process group is killed. Succeeds only if it exits with 0; else the error ends with
 * the first line that it wrote. */
status site_program_run(const char *const arguments[], span input, error *err);

/* The same, with another deadline than SITE_PROGRAM_SECONDS. */
status site_program_run_within(int seconds, const char *const arguments[], span input, error *err);
