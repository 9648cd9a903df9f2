/* Replaces sealed and approved passwords in their files, after showing a masked diff. */
#pragma once

#include "import/embedded.h"

/* Ends with STATUS_POLICY if a password is left to be removed by hand. */
status rewrite_files(const invocation *in, const embedded_files *files, const batch *b, error *err);
