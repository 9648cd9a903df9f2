/* A secret's fields, from the cells of its row in an export. */
#pragma once

#include "import/batch.h"

typedef struct {
    span username, host, port, database;
    span url; /* gives those of the last three that are empty */
} row_facts;

/* As batch_add(). A cell that cannot be a field, or shows the value, is left out with a note. */
void batch_add_with_facts(batch *b, int64_t line, span name, span value, bool is_key,
                          row_facts facts);
