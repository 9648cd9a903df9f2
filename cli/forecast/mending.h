/* The kinds of refusal, and for each the command that mends it, as a line for a shell. */
#pragma once

#include "forecast/outlook.h"

const char *refusal_kind(size_t which); /* NULL after the last */

/* Whether the request that waits for an officer, if any, bears on this refusal. */
bool mending_waits(const entry *e);

void mending_add(const outlook *o, const entry *e, buffer *command);
void mending_add_for_tpm(record row, buffer *command);
