/* Remembers when this process last lacked memory, a descriptor, a thread or an answer from a disk.
 *
 * Much code takes a file that it cannot open for one that is not there, and so refuses. That fails
 * closed, but it blames the caller. The service asks here before it lets a refusal stand. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* All three may be called on any thread, and leave errno alone. */
void shortage_note(int cause); /* an errno; any that is no shortage is ignored */
bool shortage_is(int cause);
int shortage_since(int64_t moment); /* the latest cause at or after this monotonic time, or 0 */
