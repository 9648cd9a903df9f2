/* For `run --mask`: a parent that stands between a program and its output, passes signals on, and
 * ends as the program does. */
#pragma once

#include "jobs/mask.h"

/* Forks. Returns in the child, whose stdout and stderr now lead through the mask, or after a
 * failure to fork. The parent never returns. */
status supervisor_start(const mask *hidden, error *err);
