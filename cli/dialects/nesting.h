/* One dialect's reading of one place. Private to this folder. */
#pragma once

#include "dialects/reader.h"
#include "dialects/reading.h"

/* Fills in `one` from the reader's scalar, which holds its place. Texts are added to `all`. */
void reading_from_scalar(readings *all, reading *one, const reader *r);

/* readings_make(), for a text that is the value of the scalar with this label. */
void readings_make_within(readings *all, span text, dialect_set set, syntax kind, span label);
