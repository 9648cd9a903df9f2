/* A manifest: a file that declares jobs, with a section for each (docs/reference/manifests.md). */
#pragma once

#include "base/record.h"
#include "base/text.h"

#define LIMIT_MANIFEST ((size_t)100000) /* jobs in one file */

/* Appends a record for each job in the text, which is UTF-8: "name", "file", "line", and "keys", a
 * list of {key, value, line}. A key that takes several words has an entry for each. Adds a line to
 * *problems for each that cannot be read. No problem quotes a value. */
void manifest_read(const char *file, span text, buffer *jobs, buffer *problems);

/* Appends a line that manifest_read() reads as this key and value. */
void manifest_add_line(buffer *text, const char *key, const char *value);

void problem_add(buffer *problems, const char *file, int64_t line, const char *format, ...)
    PRINTF_LIKE(4);
