/* The tables, the format's version and its migrations. Private to this folder. */
#pragma once

#include "store/database.h"
#include "store/store.h"

const char *table_name(table_id t);
bool table_is_clear(table_id t);

/* Makes the tables in an empty database, or brings an older one up to date. */
status schema_prepare(database *db, error *err);
