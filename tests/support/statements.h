#pragma once

#include "wire/statement.h"

/* The value of the first line with this label. */
static inline bool statement_get(span statement, const char *label, buffer *value)
{
    for (span found; statement.size > 0;) {
        bool is_whole = statement_take(&statement, &found, value);
        if (span_equal(found, span_of_text(label)))
            return is_whole;
    }
    return false;
}
