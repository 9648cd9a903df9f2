/* What `put` makes of its input. */
#pragma once

#include "base/buffer.h"

/* One line of text loses its line ending and its byte-order mark; anything else stays as it is.
 * UTF-16 text and empty input are refused. *value borrows from `input`. */
status value_as_meant(span input, bool is_key, span *value, error *err);
