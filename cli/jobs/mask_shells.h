/* How shells write a value under `set -x`, `export -p`, `set` and `printf %q`, for the mask. */
#pragma once

#include "jobs/mask.h"

/* As mask_add(), and also hides each way in which bash, dash, busybox, zsh, ksh and mksh quote the
 * value, as a word or as a part of one. */
void mask_add_quoted(mask *m, span value);
