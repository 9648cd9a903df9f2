/* The escape sequences of each style of quoting. */
#pragma once

#include "scan/literal.h"

/* If an escape is at the front of `text`, appends what it stands for and returns its length. */
size_t escape_read(span text, wrapping w, buffer *value);
