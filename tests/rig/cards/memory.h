/* What an emulated card remembers when it is pulled: one small file for each item, in the current
 * folder, where tests can read and edit it. Any failure ends the emulator. */
#pragma once

#include "base/buffer.h"

bool memory_read(const char *item, buffer *contents); /* appends; false if there is no such item */
void memory_write(const char *item, span contents);
int memory_number(const char *item);
void memory_set_number(const char *item, int number);

/* Adds a line to the item `log`. */
void memory_log(const char *format, ...) PRINTF_LIKE(1);
