/* A pinned script as an officer reads it: numbered lines that fit 80 columns, with embedded
 * passwords masked and control characters escaped. */
#pragma once

#include "base/buffer.h"

status script_view(const char *path, span text, buffer *shown, error *err);

/* The lines that differ, with a few around them. */
status script_view_changes(const char *path, span before, span after, buffer *shown, error *err);
