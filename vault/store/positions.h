/* Walking an unlocked table in memory alone. A position lasts until the table changes. */
#pragma once

#include "store/store.h"

typedef struct {
    const char *key; /* NULL for a row that a draft hides */
    uint64_t print;  /* part of its tag, and so different each time that it is written */
} row_sighting;

bool store_row_at(const store *s, table_id t, size_t position, row_sighting *row);
size_t store_positions(const store *s, table_id t);
