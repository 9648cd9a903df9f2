/* The command table, as parts of the man page and of the shells' completions. */
#pragma once

#include "base/buffer.h"

void roff_common_options(buffer *out);
void roff_commands(buffer *out);
void roff_events(buffer *out);

/* A line for each command and each of its options, with four fields between semicolons: the
 * command; the option, or nothing for the command's own arguments; what completes the value; and
 * a summary. The third is "files", "users", "text", choices as in "tpm|card", or nothing. */
void completion_rows(buffer *out);
