/* The formats of a bulk import. Each reader takes UTF-8 text, and adds to the batch every value and
 * a problem for every line that it cannot read without guessing. */
#pragma once

#include "import/batch.h"

void env_read(span text, batch *b);
void csv_read(span text, batch *b);
void vault_json_read(span text, batch *b);

/* Where a format has no kinds, only what is named as a password is held to the rules for one. */
bool name_is_of_key(span name);
