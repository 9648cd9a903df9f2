/* Names a program or a script in a request, the way the service will know it. */
#pragma once

#include "base/buffer.h"

/* Appends the fields KIND, the path without links, and KIND_sha256, the hash of what is there or,
 * if `contents` is not NULL, of that file. A NULL path appends nothing. */
status put_pinned_file(buffer *request, const char *kind, const char *path, const char *contents,
                       error *err);
