/* The path by which a request names a file. It keeps its links, so that the approval follows a
 * deployment that moves one. */
#pragma once

#include "base/buffer.h"

/* Appends the absolute path, without "." and "..". `real` is what realpath() makes of it. */
void pinned_path_add(buffer *path, const char *typed, const char *real);
