/* The tables, the format's version and its migrations. Private to this folder. */
#pragma once

#include "store/database.h"
#include "store/store.h"

const char *table_name(table_id t);
bool table_is_clear(table_id t);

/* Makes the tables in an empty database, or brings an older one up to date. */
status schema_prepare(database *db, error *err);

/* Runs at the start of each transaction. Fails, and sets db->is_foreign, unless the schema is
 * exactly what the migrations make. That is cheap while nobody else has written to the file. */
status schema_check(database *db, error *err);
